"""Distort people counts so that they leak little and still run the HVAC.

`__all__` is the public API, which `__init__.pyi` lists; the modules below it may change. A name is imported when
it is first used, so that the command line and the gateway start without the solvers.
"""

import lazy_loader

from hushcount.version import __version__ as __version__

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
