"""Taking back an import, or a point that never existed."""

from adapter.imports.undoing.use_cases import Effect, PointRemoval, UndoRequest, remove_points, undo_import

__all__ = ["Effect", "PointRemoval", "UndoRequest", "remove_points", "undo_import"]
