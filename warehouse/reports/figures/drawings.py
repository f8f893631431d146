"""A Matplotlib figure as small inline SVG."""

import re
from xml.etree import ElementTree

_REFERENCE = re.compile(r"#([A-Za-z][\w-]*)")
_DECIMAL = re.compile(r"-?\d+\.\d{2,}")
_COORDINATES = ("x", "y", "d")
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ufffe\uffff]")


def compact(svg: str, prefix: str) -> str:
    """About a third of the size, with ids and classes that no other figure on the page has."""
    root = ElementTree.fromstring(_NOT_XML.sub("\ufffd", svg))
    ids: dict[str, str] = {}
    classes: dict[str, str] = {}
    for element in root.iter():
        element.tag = element.tag.rpartition("}")[2]
        element.attrib = {name.rpartition("}")[2]: text for name, text in element.attrib.items()}
        for name in ("href", "clip-path"):
            if name in element.attrib:
                element.attrib[name] = _REFERENCE.sub(
                    lambda match: "#" + ids.setdefault(match[1], f"{prefix}i{len(ids)}"),
                    element.attrib[name],
                )
    for element in root.iter():
        _tidy(element, ids, classes, prefix)
    _dissolve_groups(root)
    rules = "".join(f".{name}{{{style}}}" for style, name in classes.items())
    ElementTree.SubElement(root, "style").text = rules
    width = root.attrib["width"]
    root.attrib = {"viewBox": root.attrib["viewBox"], "role": "img", "style": f"max-width:{width}"}
    return ElementTree.tostring(root, "unicode")


def _tidy(
    element: ElementTree.Element, ids: dict[str, str], classes: dict[str, str], prefix: str
) -> None:
    attributes = element.attrib
    if (own := attributes.pop("id", "")) in ids:
        attributes["id"] = ids[own]
    if style := attributes.pop("style", None):
        style = re.sub(r"url\(#([\w-]+)\)", lambda m: f"url(#{ids.get(m[1], m[1])})", style)
        attributes["class"] = classes.setdefault(style, f"{prefix}c{len(classes)}")
    if attributes.get("transform", "").startswith("rotate(-0 "):
        del attributes["transform"]
    for name in _COORDINATES:
        if name in attributes:
            rounded = _DECIMAL.sub(lambda match: f"{round(float(match[0]), 1):g}", attributes[name])
            attributes[name] = re.sub(r"\s*([A-Za-z])\s*", r"\1", " ".join(rounded.split()))
    if element.tag not in ("text", "tspan"):
        element.text = None
    element.tail = None


def _dissolve_groups(parent: ElementTree.Element) -> None:
    children: list[ElementTree.Element] = []
    for child in parent:
        _dissolve_groups(child)
        if child.tag == "g" and not child.attrib:
            children += child
        elif child.tag not in ("metadata", "style"):
            children.append(child)
    parent[:] = children
