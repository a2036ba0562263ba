"""Reports out as a BACnet/IP device."""
