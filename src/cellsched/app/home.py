"""The folder for the template, which has no place of its own."""

from pathlib import Path

import platformdirs

from cellsched.formats.files import reporting, write_atomically


class Home:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = (folder or platformdirs.user_documents_path() / "cellsched").resolve()
        # Version 0.2 copied dropped workbooks, and their plans lie beside the copies.
        self.copies = self.folder / "dropped"

    def holds_copy(self, path: Path) -> bool:
        return self.copies in path.parents

    def template(self) -> Path:
        """Write a new template. An earlier one may hold the planner's data by now."""
        from cellsched.formats.workbook.template import template_workbook

        with reporting(self.folder):
            self.folder.mkdir(parents=True, exist_ok=True)
        path = self.folder / "cell.xlsx"
        number = 1
        while path.exists():
            number += 1
            path = path.with_stem(f"cell {number}")
        return write_atomically(path, template_workbook())
