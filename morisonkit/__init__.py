"""Wave loads on slender cylinders. Import a topic: `from morisonkit import coefficients`."""

from morisonkit._core.messages import InputError

__all__ = ["InputError"]
__version__ = "0.1.0"
