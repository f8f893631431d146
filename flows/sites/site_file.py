"""Loading a site's `site.toml`."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import Path

from kentledge.schemas.digests import digest, release_hash
from kentledge.schemas.errors import UsageError
from kentledge.schemas.findings.finding import Finding
from kentledge.schemas.site.site import Site
from kentledge.schemas.toml_files import decode, parse_toml, validate
from kentledge.warehouse.layout import site_folder

# The key, and its value in any of TOML's four kinds of string.
_SECRET_VALUE = re.compile(
    r"""((?:webhook|heartbeat|password)["']?[ \t]*=[ \t]*)"""
    r"""(?:"{3}\s*http[^"]*"{3}|'{3}\s*http[^']*'{3}|"(?:[^"\\\n]|\\.)+"|'[^'\n]+')"""
)
_SECRET_LINE = re.compile(r"^.*(?:hook|heartbeat).*$", re.IGNORECASE | re.MULTILINE)


@dataclass(frozen=True)
class SiteFile:
    folder: Path
    site: Site
    text: str
    hash: str
    assumed: list[Finding]  # in reading the files that it names

    @property
    def settings_hash(self) -> str:
        """Of the settings and the release. A comment or the webhook changes no result."""
        return digest(self.site, self.assumed, release_hash())


def read_site_file(path: Path) -> SiteFile:
    folder = site_folder(path)
    file = folder / "site.toml"
    try:
        data = file.read_bytes()
    except (FileNotFoundError, NotADirectoryError):
        raise UsageError(f"{file} does not exist: `kentledge init {folder}` drafts one") from None
    except OSError as error:
        raise UsageError(f"{file}: {error.strerror}") from None
    document = parse_toml(data, str(file))
    grounds, assumed = document.get("ground"), []
    if isinstance(grounds, list) and any(isinstance(g, dict) and "ags" in g for g in grounds):
        from kentledge.flows.sites.ags_ground import expand

        assumed = expand(document, folder)
    site = validate(Site, document, str(file))
    text = _without_secrets(decode(data, str(file)), site)
    return SiteFile(folder, site, text, hashlib.sha256(data).hexdigest(), assumed)


def _without_secrets(text: str, site: Site) -> str:
    """The addresses are secrets, old ones in comments too, and every analyst reads this text."""
    text = _SECRET_VALUE.sub(r'\1"..."', text)
    text = _SECRET_LINE.sub(lambda line: re.sub(r"https?://\S+", "...", line[0]), text)
    for address in filter(None, (site.webhook, site.heartbeat)):
        text = text.replace(address, "...")
    return text


def load_site(folder: Path) -> Site:
    return read_site_file(folder).site
