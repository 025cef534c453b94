"""Writers of the files that gazetteers come in."""

import csv
import io
import json
import zipfile
from xml.sax.saxutils import escape

import numpy as np
import openpyxl
import pyogrio
import shapely


def save(path, content):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def import_text(gazetteer, name, content, **options):
    """The places afterwards, and the notes as one text."""
    return import_path(gazetteer, save(gazetteer.path.with_name(name), content), **options)


def import_path(gazetteer, *paths, **options):
    report = gazetteer.import_files(*paths, **options)
    return list(gazetteer.places()), "\n".join(report.notes)


def unquoted(rows, delimiter="\t"):
    return "".join(delimiter.join(map(str, row)) + "\n" for row in rows)


def as_csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def workbook(merged=(), **sheets):
    book, data = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cells in merged:
            sheet.merge_cells(cells)
    book.save(data)
    return data.getvalue()


def layer(path, points, columns, crs="EPSG:4326", **options):
    shapes = np.array([point and shapely.Point(point).wkb for point in points], object)
    values = [np.array(column, object) for column in columns.values()]
    pyogrio.raw.write(
        path, shapes, values, list(columns), geometry_type="Point", crs=crs, **options
    )
    return path


def feature(properties, point=None, **members):
    geometry = point and {"type": "Point", "coordinates": list(point)}
    return {"type": "Feature", "properties": properties, "geometry": geometry, **members}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members})


def placemark(name, point=None, more=""):
    where = f"<Point><coordinates>{point[0]},{point[1]},0</coordinates></Point>" if point else ""
    return f"<Placemark><name>{escape(name)}</name>{more}{where}</Placemark>"


def kml(*elements):
    body = "\n".join(elements)
    return f'<kml xmlns="http://www.opengis.net/kml/2.2"><Folder>{body}</Folder></kml>'


def geonames_row(number, name, others, lat, lon, kind="P"):
    return [number, name, "", others, lat, lon, kind, "", "ES", *[""] * 8, "UTC", "2020-01-01"]
