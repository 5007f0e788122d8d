"""simrm: an event-driven simulator for revenue management.

The public API is listed in `__init__.pyi`. Its names load on first use, which keeps
`simrm --help` quick.
"""

import lazy_loader

__version__ = "0.2.0"
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("gym")  # it needs an extra, so `import *` must not load it
