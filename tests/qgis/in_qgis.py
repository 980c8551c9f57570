"""Run by the system's Python, which has QGIS: opens a project, renders and edits it, and prints what it found."""

import json
import sys
import time
from pathlib import Path

from qgis import core, gui
from qgis.PyQt.QtCore import QByteArray, QDate, QSize
from qgis.PyQt.QtGui import QColor
from qgis.PyQt.QtWidgets import QTabWidget


def render(layers, extent, path=None, labels=None):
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
    if labels is not None:
        results = job.takeLabelingResults()
        labels += [
            {"text": each.labelText, "layer": each.layerID, "y": each.labelRect.center().y()}
            for each in results.labelsWithinRect(settings.visibleExtent())
        ]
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


def look(path, scales):
    """The labels and legends, in the project's own window and then around the mark NEW at each of those scales."""
    labels = {"whole": []}
    render(tree.checkedLayers(), extent, path, labels["whole"])
    mark = next(project.mapLayer("geodb_vertex_catalog").getFeatures("code = 'NEW'")).geometry().asPoint()
    middle = core.QgsCoordinateTransform(core.QgsCoordinateReferenceSystem("EPSG:4326"), project.crs(), project)
    for scale in scales:
        width = int(scale) * 1300 / 96 * 0.0254
        window = core.QgsRectangle.fromCenterAndSize(middle.transform(mark), width, width * 560 / 1300)
        render(tree.checkedLayers(), window, f"{scale}-{path}", labels.setdefault(scale, []))
    layers = {each.name(): describe(each) for each in tree.layerOrder() if isinstance(each, core.QgsVectorLayer)}
    tiles = project.mapLayer("geodb_base_map")
    return {"labels": labels, "layers": layers, "tiles_ink": tiles and render([tiles], extent)[0]}


def form_of(layer, feature):
    """A form with related rows needs the tools that the desktop gives it."""
    context = gui.QgsAttributeEditorContext()
    context.setVectorLayerTools(desktop_tools)
    return gui.QgsAttributeForm(layer, feature, context)


class DesktopTools(core.QgsVectorLayerTools):
    pass


def fill_form(layer, feature, values, is_new):
    """Through the form's own widgets, as a person does."""
    form = form_of(layer, feature)
    if is_new:
        form.setMode(gui.QgsAttributeEditorContext.AddFeatureMode)
    for name, value in values.items():
        form.changeAttribute(name, value)
    return form.save() and layer.commitChanges(), layer.commitErrors()


def use_forms(photo):
    gui.QgsGui.editorWidgetRegistry().initEditors()
    vertices = project.mapLayer("geodb_vertex_catalog")
    found = {"relations": sorted(each.name() for each in project.relationManager().referencedRelations(vertices))}
    content = QByteArray(Path(photo).read_bytes())
    for view, values in {
        "vertex_visit": {"visited_on": QDate(2024, 5, 6), "visited_by": "Brigada 3", "status": "damaged"},
        "vertex_attachment": {"file": photo, "caption": "Hacia el norte", "content": content},
    }.items():
        layer = project.mapLayer(f"geodb_{view}")
        assert layer.startEditing(), view
        code = {layer.fields().indexOf("code"): "NEW"}
        found[view] = fill_form(layer, core.QgsVectorLayerUtils.createFeature(layer, attributes=code), values, True)
    assert vertices.startEditing()
    values = {"monument": "Placa de bronce", "established_on": QDate(1998, 2, 3), "reason": "field notes"}
    found["vertex_catalog"] = fill_form(vertices, next(vertices.getFeatures("code = 'NEW'")), values, False)
    mark = next(vertices.getFeatures("code = 'NEW'"))
    related = project.relationManager().referencedRelations(vertices)
    found["related_rows"] = [len(list(each.getRelatedFeatures(mark))) for each in related]
    form = form_of(vertices, mark)
    form.resize(900, 480)
    form.findChild(QTabWidget).setCurrentIndex(5)
    form.show()
    application.processEvents()
    form.grab().save("form.png")
    return found


application = core.QgsApplication([], sys.argv[2] == "forms")
application.initQgis()
project, desktop_tools = core.QgsProject.instance(), DesktopTools()
extent, tree = stored_extent(), project.layerTreeRoot()
if sys.argv[2] == "edit":
    found = edit(project.mapLayer("geodb_vertex_catalog"))
elif sys.argv[2] == "forms":
    found = use_forms(sys.argv[3])
elif sys.argv[2] == "look":
    found = look("look.png", sys.argv[3:])
else:
    found = {layer.name(): describe(layer) for layer in tree.layerOrder()}
    render(tree.checkedLayers(), extent, sys.argv[2])
print(json.dumps(found), flush=True)
