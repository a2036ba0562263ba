import pytest

from hushcount.errors import InputError
from hushcount.formats.fingerprint import fingerprint


def test_the_fingerprint_is_the_standards_digest_of_the_bytes(tmp_path):
    (path := tmp_path / "abc").write_bytes(b"abc")
    assert fingerprint(path) == "ba7816bf8f01cfea414140de5dae2223b00361a396177a9cb410ff61f20015ad"  # FIPS 180


def test_a_folder_has_no_fingerprint(tmp_path):
    with pytest.raises(InputError, match="cannot read it"):
        fingerprint(tmp_path)
