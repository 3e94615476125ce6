"""The results as JSON, as JUnit XML and as one HTML page."""

import base64
import json
import re
from collections.abc import Iterator
from html import escape
from pathlib import Path
from xml.etree import ElementTree

from xrit import __version__
from xrit.conformance._exchange import REPORTS
from xrit.conformance._judge import NOT_APPLICABLE
from xrit.conformance._results import Result, Results
from xrit.conformance._views import View
from xrit.storage._outputs import writing

_LISTED = 12  # details of one case
_POLICY = "default-src 'none'; img-src data:; style-src 'unsafe-inline'"
_STYLE = """
:root { color-scheme: light dark; --line: #8884; --soft: #8881; }
body { font: 15px/1.45 system-ui, sans-serif; max-width: 72rem; margin: 2rem auto; padding: 0 1rem; }
h1, h3, li, td { overflow-wrap: anywhere; }
h1 { font-size: 1.5rem; } h3 { margin: 0; font-size: 1.05rem; }
section { border: 1px solid var(--line); border-radius: 6px; padding: 1rem; margin: 1rem 0; }
table { border-collapse: collapse; width: 100%; }
td, th { text-align: left; vertical-align: top; padding: .3rem .6rem; border-bottom: 1px solid var(--line); }
td:first-child { min-width: 17rem; }
pre { background: var(--soft); padding: .6rem; white-space: pre-wrap; overflow-wrap: anywhere; font-size: 13px; }
.views { display: flex; flex-wrap: wrap; gap: 1rem; margin-bottom: 1rem; }
figure { margin: 0; flex: 0 1 21rem; } img { width: 100%; image-rendering: pixelated; border: 1px solid var(--line); }
.verdict { border-radius: 4px; padding: .1rem .5rem; color: white; background: #b3261e; white-space: nowrap; }
.pass { background: #1b7a3d; } .not-applicable { background: #6b6b6b; } .lost-data { background: #a85d00; }
.quiet, figcaption { opacity: .75; }
"""


def plain(text: str) -> str:
    """Without a terminal's colours, and without the characters that XML forbids."""
    text = re.sub(r"\x1b\[[0-9;]*[A-Za-z]", "", text)
    return "".join(c if c.isprintable() or c in "\n\t" else "\ufffd" for c in text.replace("\r", ""))


def _text(text: object) -> str:
    return escape(plain(str(text)))


def junit(results: Results) -> bytes:
    """A known failure counts as skipped, so that only new ones fail a build."""
    root = ElementTree.Element("testsuites", name=plain(results.decoder))
    for mission in dict.fromkeys(result.mission for result in results.results):
        suite = ElementTree.SubElement(root, "testsuite", name=plain(mission))
        for result in (each for each in results.results if each.mission == mission):
            names = {"classname": plain(mission), "name": plain(result.case.partition("/")[2])}
            case = ElementTree.SubElement(suite, "testcase", names, time=str(result.seconds))
            message = plain(f"{result.verdict}: {'; '.join(result.details[:3])}")
            if result.known or result.verdict == NOT_APPLICABLE:
                ElementTree.SubElement(case, "skipped", message="known failure, " * result.known + message)
            elif result.failed:
                tag = "error" if result.wrongly_set_up else "failure"
                lines = result.tests, *result.details, result.reproduce or ""
                ElementTree.SubElement(case, tag, type=result.verdict, message=message).text = plain("\n".join(lines))
        for name, tag in (
            ("tests", "testcase"),
            ("failures", "*/failure"),
            ("errors", "*/error"),
            ("skipped", "*/skipped"),
        ):
            suite.set(name, str(len(suite.findall(tag))))
    ElementTree.indent(root)
    return bytes(ElementTree.tostring(root, "utf-8", xml_declaration=True))


def _badge(verdict: str, label: str = "") -> str:
    return f'<span class="verdict {verdict.replace(" ", "-")}">{label or verdict}</span>'


def _figures(view: View) -> Iterator[str]:
    yield '<div class="views">'
    titles = f"Expected: {view.name}", "Actual", "Difference: red is wrong, amber may hold anything"
    for title, png in zip(titles, view[1:], strict=True):
        if isinstance(png, bytes):
            source = f"data:image/png;base64,{base64.b64encode(png).decode()}"
            yield f'<figure><img alt="{_text(title)}" src="{source}"><figcaption>{_text(title)}</figcaption></figure>'
    yield "</div>"


def _failure(result: Result) -> Iterator[str]:
    known = ' <span class="quiet">(known)</span>' * result.known
    yield f'<section id="{_text(result.case)}"><h3>{_badge(result.verdict)} {_text(result.case)}{known}</h3>'
    if result.wrongly_set_up:
        yield "<p><b>The decoder is wrongly set up for this mission, so its other cases were not run.</b></p>"
    about = _text(f"({result.kind}; {result.section}; as {result.level})")
    yield f'<p>{_text(result.tests)} <span class="quiet">{about}</span></p>'
    more = [f"and {len(result.details) - _LISTED} more"] * (len(result.details) > _LISTED)
    yield "<ul>" + "".join(f"<li>{_text(detail)}</li>" for detail in result.details[:_LISTED] + more) + "</ul>"
    for view in result.views:
        yield from _figures(view)
    for title, text in (
        ("To reproduce it:", result.reproduce),
        ("Or, on the input kept beside this page:", result.command),
    ):
        yield f"<p>{title}</p><pre>{_text(text)}</pre>" if text else ""
    if result.log:
        yield f"<details><summary>The end of what it printed</summary><pre>{_text(result.log)}</pre></details>"
    yield "</section>"


def _row(result: Result) -> str:
    name = f'<a href="#{_text(result.case)}">{_text(result.case)}</a>' if result.failed else _text(result.case)
    why = f"<br>Not run: {_text(result.details[0])}" if result.verdict == NOT_APPLICABLE else ""
    about = f'{_text(result.tests)} <span class="quiet">({_text(result.section)}){why}</span>'
    return f"<tr><td>{name}</td><td>{_badge(result.verdict)}</td><td>{about}</td></tr>"


def page(results: Results) -> bytes:
    """It loads nothing, and its policy says so."""
    title = f"Conformance of {_text(results.decoder)}"
    failures = sorted(
        (each for each in results.results if each.failed), key=lambda each: (not each.wrongly_set_up, each.known)
    )
    parts = [
        '<!doctype html><html lang="en"><meta charset="utf-8"><meta name="viewport" content="width=device-width">',
        f'<meta http-equiv="Content-Security-Policy" content="{_POLICY}">',
        f"<title>{title}</title><style>{_STYLE}</style><h1>{title}</h1>",
        "<p>" + " ".join(_badge(verdict, f"{n} {verdict}") for verdict, n in results.counts.items() if n) + "</p>",
        f'<p class="quiet">Judged by xrit {__version__}. <a href="#all">All cases</a></p>',
        "<h2>Failures</h2>" * bool(failures),
        *(part for result in failures for part in _failure(result)),
        '<h2 id="all">All cases</h2><table><tr><th>Case</th><th>Verdict</th><th>What it tests</th></tr>',
        *map(_row, results.results),
        "</table></html>\n",
    ]
    return "\n".join(parts).encode()


def write_reports(results: Results, folder: Path) -> None:
    contents = json.dumps(results.to_json(), indent=2).encode() + b"\n", junit(results), page(results)
    for name, data in zip(REPORTS, contents, strict=True):
        with writing(folder / name) as out:
            out.write(data)
