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
    if page.file.src_uri == "reference.md":
        markdown += _reference()
    return OUTWARD_LINK.sub(lambda link: f"]({_page_of(link[1])}", markdown)


def _reference():
    objects = public_objects()
    parts = [path for path, thing in objects.items() if isinstance(thing, type) and path.count(".") > 1]
    sections = {
        "Public names": sorted((path for path in objects if path not in parts), key=str.lower),
        "Their parts": sorted(parts, key=lambda path: objects[path].__name__),
    }
    return "".join(
        f"\n\n## {title}" + "".join(f"\n\n::: {path}" for path in paths) for title, paths in sections.items()
    )


def _page_of(name):
    return f"source/{name.strip('./')}.md"
