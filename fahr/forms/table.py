"""The answers of forms as the rows of a table."""

from pathlib import Path

from fahr.files.paths import seen_from
from fahr.forms.results import Form
from fahr.forms.template import DOUBTFUL, ERROR, TEMPLATE, Template


class AnswerTable:
    """Each row names the template, as seen from `folder`, so that the table can be trained on."""

    def __init__(self, template: Template, folder: Path | None = None) -> None:
        self.fields, self._paths = template.fields, template.path_columns
        self.header = [
            *self._paths,
            *(field.name for field in self.fields),
            DOUBTFUL,
            ERROR,
            TEMPLATE,
        ]
        self._template = seen_from(folder, template.path)

    def row(self, form: Form) -> list[str]:
        cells = dict(zip(self._paths, form.pages or [form.path], strict=False))
        cells |= {name: answer.text for name, answer in form.fields.items()}
        cells |= {DOUBTFUL: ", ".join(form.doubtful), ERROR: form.error, TEMPLATE: self._template}
        return [cells.get(column) or "" for column in self.header]
