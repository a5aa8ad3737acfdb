"""Models of consumer credit risk, one subpackage for each chapter of the book.

Import the model you need, as in ``from creditlab.adverse_selection import Segment``.
"""

__version__ = "0.1.0"
