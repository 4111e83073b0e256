"""Lets numba read the image's compiled kernels. By itself it ignores a cache that it cannot write to."""

from numba.core import caching


class Locator(caching.InTreeCacheLocator):
    def ensure_cache_path(self):
        """The folder is there, and need not be writable."""


# A kernel that was not compiled ahead is compiled on first use, and kept in memory only.
caching.Cache.save_overload = lambda *_: None
