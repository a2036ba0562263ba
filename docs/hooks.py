"""What MkDocs needs to make a site of pages that are also read in the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File
from public_api import public_objects  # MkDocs puts this folder on the path

ROOT = Path(__file__).parent.parent
OUTWARD_LINK = re.compile(r"\]\(\.\./([^)#]+)")


def on_config(config):
    """A page that `nav` does not place is listed last, and a place may wait for its page."""
    pages = {path.name for path in ROOT.glob("docs/*.md")}
    placed = {page for section in config.nav for listed in section.values() for page in listed}
    sections = [*config.nav, {"More": sorted(pages - placed)}]
    config.nav = [
        {title: there}
        for section in sections
        for title, listed in section.items()
        if (there := [page for page in listed if page in pages])
    ]


def on_files(files, config):
    """Give a page to each file outside docs/ that a page links to."""
    texts = [path.read_text("utf-8") for path in ROOT.glob("docs/*.md")]
    for name in sorted({name for text in texts for name in OUTWARD_LINK.findall(text)}):
        if (path := ROOT / name).exists():
            shown = (
                "\n".join(sorted(p.name for p in path.iterdir()))
                if path.is_dir()
                else path.read_text("utf-8")
            )
            content = f"# {name}\n\n`````{path.suffix[1:]}\n{shown}\n`````\n"
            files.append(File.generated(config, _page_of(name), content=content))


def on_page_markdown(markdown, page, **_):
    """Point those links at their pages, and fill in the reference."""
    if page.file.generated_by:
        return markdown
    entries = {"Public names": [], "Their parts": []}
    if page.file.src_uri == "reference.md":
        for path, thing in sorted(
            public_objects().items(), key=lambda item: item[0].rpartition(".")[2].lower()
        ):
            is_part = isinstance(thing, type) and path.count(".") > 1
            entries["Their parts" if is_part else "Public names"].append(f"::: {path}")
        markdown += "".join(f"\n\n## {title}\n\n" + "\n\n".join(lines) for title, lines in entries.items())
    return OUTWARD_LINK.sub(lambda link: f"]({_page_of(link[1])}", markdown)


def _page_of(name):
    return f"source/{name.strip('./')}.md"
