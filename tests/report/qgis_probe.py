"""Run by the Python that has QGIS: opens each layer of a GeoPackage as a user would, and prints how it is drawn."""

import json
import sys

from qgis.core import QgsApplication, QgsProviderRegistry, QgsRenderContext, QgsVectorLayer

application = QgsApplication([], False)
application.initQgis()
found = {}
for part in QgsProviderRegistry.instance().querySublayers(sys.argv[1]):
    layer = QgsVectorLayer(part.uri(), part.name(), "ogr")
    if not layer.isSpatial():
        continue
    renderer = layer.renderer().clone()
    context = QgsRenderContext()
    renderer.startRender(context, layer.fields())
    colours = []
    for feature in layer.getFeatures():
        context.expressionContext().setFeature(feature)
        symbol = renderer.symbolForFeature(feature, context)
        colours.append(symbol.color().name() if symbol else None)
    renderer.stopRender(context)
    found[part.name()] = {
        "colours": colours,
        "legend": [item.label() for item in renderer.legendSymbolItems()],
        "label": layer.labeling().settings().fieldName if layer.labelsEnabled() else None,
    }
sys.stdout.write(json.dumps(found) + "\n")
