"""What the downloader needs of StationXML as a document: who is closed, and one station's part."""

from copy import deepcopy

from lxml import etree

from telesource.records.epoch import Code, seed_code
from telesource.records.rejection import Rejection
from telesource.records.stationxml import parse_stationxml


def check_stationxml(content: bytes) -> None:
    """Raise ValueError unless `content` is a whole StationXML document."""
    try:
        parse_stationxml(content, responses=False)
    except Rejection as rejection:
        raise ValueError(str(rejection)) from rejection


def parse_document(content: bytes) -> etree._Element:
    """The root element. Nothing outside the document is read."""
    try:
        return etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError as error:
        raise ValueError(f"unreadable StationXML: {error}") from None


def closed_channels(content: bytes) -> set[Code]:
    """The channels whose `restrictedStatus`, or else their station's or network's, is not open."""
    closed = set()
    for channel in parse_document(content).iterfind("{*}Network/{*}Station/{*}Channel"):
        station = channel.getparent()
        network = station.getparent()
        statuses = (element.get("restrictedStatus") for element in (channel, station, network))
        if next(filter(None, statuses), "open") != "open":
            names = network.get("code"), station.get("code"), channel.get("locationCode")
            closed.add(seed_code(*(name or "" for name in (*names, channel.get("code")))))
    return closed


def by_station(content: bytes) -> dict[Code, bytes]:
    """For each station, the document without the other stations and their networks."""
    root = parse_document(content)
    networks = {network: network.findall("{*}Station") for network in root.findall("{*}Network")}
    for network, stations in networks.items():
        for station in stations:
            network.remove(station)
        root.remove(network)
    documents: dict[Code, etree._Element] = {}
    for network, stations in networks.items():
        copies: dict[Code, etree._Element] = {}
        for station in stations:  # a station may have several epochs, and so may its network
            code = seed_code(network.get("code", ""), station.get("code", ""), "", "")
            if code not in copies:
                copies[code] = deepcopy(network)
                documents.setdefault(code, deepcopy(root)).append(copies[code])
            copies[code].append(station)
    return {
        code: etree.tostring(document, encoding="UTF-8", xml_declaration=True)
        for code, document in documents.items()
    }
