"""Run by the system's Python, which has QGIS: opens a project, renders and edits it, and prints what it found."""

import json
import sys
import time

from qgis import core
from qgis.PyQt.QtCore import QSize
from qgis.PyQt.QtGui import QColor


def render(layers, extent, path=None):
    settings = core.QgsMapSettings()
    settings.setLayers(layers)
    settings.setDestinationCrs(project.crs())
    settings.setOutputSize(QSize(1300, 560))
    settings.setExtent(extent)
    settings.setBackgroundColor(QColor("white"))
    context = core.QgsExpressionContext()
    context.appendScope(core.QgsExpressionContextUtils.mapSettingsScope(settings))
    settings.setExpressionContext(context)
    job = core.QgsMapRendererSequentialJob(settings)
    job.start()
    job.waitForFinished()
    image = job.renderedImage()
    if path:
        image.save(path)
    data = image.bits().asstring(image.byteCount())
    return len(data) - data.count(255), [error.message for error in job.errors()]


def stored_extent():
    found = []

    def take(document):
        extent = document.elementsByTagName("mapcanvas").at(0).firstChildElement("extent")
        found.extend(float(extent.firstChildElement(name).text()) for name in ("xmin", "ymin", "xmax", "ymax"))

    project.readProject.connect(take)
    assert project.read(sys.argv[1])
    return core.QgsRectangle(*found)


def describe(layer):
    ink, errors = render([layer], extent)
    by_hand = core.QgsVectorLayer(layer.source(), "by hand", "postgres")
    rules = layer.renderer().rootRule().children()
    expressions = [rule.filterExpression() for rule in rules]
    expressions += [layer.labeling().settings().fieldName] if layer.labeling() else []
    for expression in map(core.QgsExpression, expressions):
        errors += [expression.parserErrorString()] * expression.hasParserError()
        errors += sorted(expression.referencedColumns() - set(layer.fields().names()))
    return {
        "valid": layer.isValid(),
        "features": sum(each.hasGeometry() for each in layer.getFeatures()),
        "ink": ink,
        "errors": errors,
        "legend": [rule.label() for rule in rules],
        "legend_by_hand": [item.label() for item in by_hand.renderer().legendSymbolItems()],
        "listens": layer.isRefreshOnNotifyEnabled(),
    }


def edit(layer):
    assert layer.startEditing()
    new = core.QgsVectorLayerUtils.createFeature(layer, core.QgsGeometry.fromWkt("POINT(-107.5 24.9)"))
    new["code"], new["name"] = "O'Higgins; --", "<script>"
    layer.addFeature(new)
    ids = {each["code"]: each.id() for each in layer.getFeatures()}
    layer.changeGeometry(ids["SCT"], core.QgsGeometry.fromWkt("POINT(-107.93 24.64)"))
    for name, value in [("status", "destroyed"), ("reason", "road works")]:
        layer.changeAttributeValue(ids["566"], layer.fields().indexOf(name), value)
    repaints = []
    saved = layer.commitChanges()
    project.mapLayer("geodb_station").repaintRequested.connect(lambda: repaints.append(1))
    deadline = time.monotonic() + 20
    while saved and not repaints and time.monotonic() < deadline:
        application.processEvents()
    return {
        "saved": saved,
        "errors": layer.commitErrors(),
        "refreshed": bool(repaints),
        "status_widget": layer.editorWidgetSetup(layer.fields().indexOf("status")).type(),
        "tabs": [tab.name() for tab in layer.editFormConfig().tabs()],
    }


application = core.QgsApplication([], False)
application.initQgis()
project = core.QgsProject.instance()
extent, tree = stored_extent(), project.layerTreeRoot()
if sys.argv[2] == "edit":
    found = edit(project.mapLayer("geodb_vertex_catalog"))
else:
    found = {layer.name(): describe(layer) for layer in tree.layerOrder()}
    render(tree.checkedLayers(), extent, sys.argv[2])
print(json.dumps(found), flush=True)
