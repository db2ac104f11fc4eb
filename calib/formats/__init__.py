"""The open radar formats: ODIM_H5, CfRadial, LROSE XML and the digital calibration certificate.

Names are imported when first used, so that opening a volume does not load the rest.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .applying import Applied, apply
    from .auditing import Audit, audit
    from .exporting import Exported, export

_HOMES = {
    "applying": ("Applied", "apply"),
    "auditing": ("Audit", "audit"),
    "exporting": ("Exported", "export"),
}

__all__ = ["Applied", "Audit", "Exported", "apply", "audit", "export"]


def __getattr__(name: str) -> Any:
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
