"""Loading the operator's files. Every import has the shape in `adapter.engine.importing`."""

from adapter.imports.form import OPTIONS, Option, parse_options
from adapter.imports.running import IMPORTERS, run_import

__all__ = ["IMPORTERS", "OPTIONS", "Option", "parse_options", "run_import"]
