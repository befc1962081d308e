"""XLSX files put together part by part, as no spreadsheet program would save them."""

import io
import zipfile

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_LINKS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def xlsx(rows, *, text="id", sheets=1, own_parts=False):
    """`rows` is the XML of each sheet's rows, and `text` the one shared string."""
    numbers = range(1, sheets + 1)
    part_of = {number: f"worksheets/sheet{number if own_parts else 1}.xml" for number in numbers}
    listed = "".join(f'<sheet name="S{number}" sheetId="{number}" r:id="r{number}"/>' for number in numbers)
    links = "".join(f'<Relationship Id="r{n}" Type="{_LINKS}/worksheet" Target="{part_of[n]}"/>' for n in numbers)
    links += f'<Relationship Id="s" Type="{_LINKS}/sharedStrings" Target="sharedStrings.xml"/>'
    book = f'<Relationship Id="w" Type="{_LINKS}/officeDocument" Target="xl/workbook.xml"/>'
    return packed(
        {
            "[Content_Types].xml": "<Types/>",
            "_rels/.rels": f"<Relationships>{book}</Relationships>",
            "xl/workbook.xml": f'<workbook {_MAIN} xmlns:r="{_LINKS}"><sheets>{listed}</sheets></workbook>',
            "xl/_rels/workbook.xml.rels": f"<Relationships>{links}</Relationships>",
            "xl/sharedStrings.xml": f"<sst {_MAIN}><si><t>{text}</t></si></sst>",
            **{
                f"xl/{part}": f"<worksheet {_MAIN}><sheetData>{rows}</sheetData></worksheet>"
                for part in part_of.values()
            },
        }
    )


def packed(parts):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return buffer.getvalue()


TEXT_ROW = '<row><c t="s"><v>0</v></c></row>'


def far_cell(letters, row):
    return f'{TEXT_ROW}<row r="{row}"><c r="{letters}{row}"><v>1</v></c></row>'
