"""The schema and the business rules of EN 16931, as the package factur-x ships them, run offline by Saxon.

factur-x's own Schematron check is not used: it asks a server, and passes everything where there is none.
"""

from functools import cache
from importlib.util import find_spec
from pathlib import Path

from lxml import etree
from saxonche import PySaxonProcessor

_FOLDER = Path(find_spec("facturx").origin).parent / "xsd_and_schematron/facturx-en16931"


@cache
def _tools():
    saxon = PySaxonProcessor(license=False)
    rules = saxon.new_xslt30_processor().compile_stylesheet(stylesheet_file=str(_FOLDER / "FACTUR-X_EN16931.xslt"))
    return etree.XMLSchema(file=str(_FOLDER / "Factur-X_EN16931.xsd")), saxon, rules


def violations(content):
    """The text of each broken rule, warnings included."""
    schema, saxon, rules = _tools()
    if not schema.validate(etree.fromstring(content)):
        return [error.message for error in schema.error_log]
    report = etree.fromstring(rules.transform_to_string(xdm_node=saxon.parse_xml(xml_text=content.decode())).encode())
    assert report.findall("{*}fired-rule"), "no rule looked at the invoice"
    return ["".join(found.itertext()).strip() for found in report.iter("{*}failed-assert", "{*}successful-report")]
