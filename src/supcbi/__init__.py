"""The steadiest way to take water from a river. Units are m³/s and hours throughout."""

from ._version import __version__ as __version__
from .errors import InfeasibleError as InfeasibleError
from .errors import RecordError as RecordError
from .errors import SupCBIWarning as SupCBIWarning
from .hii import hii_river as hii_river
from .model import Inflow as Inflow
from .model import SupCBI as SupCBI
from .model import load_model as load_model
