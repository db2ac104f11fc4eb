"""The certificate: one self-contained page of HTML, in English or Chinese."""

from .page import write_report

__all__ = ["write_report"]
