"""simrm: an event-driven simulator for revenue management.

The public API is listed in `__init__.pyi`. Its names load on first use, which keeps
`simrm --help` quick.
"""

from simrm.support.lazy_names import LazyNames

__version__ = "0.2.0"
_public = LazyNames(__name__, __file__)
__getattr__, __dir__, __all__ = _public.load, _public.names, _public.names()
__all__.remove("gym")  # it needs an extra, so `import *` must not load it
