"""The core, as Python drives it: recordings, the Laplace objective and its minimum."""

from .setup import equip_core

equip_core()
