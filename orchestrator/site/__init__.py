"""The validated description of a site. Nothing here knows a grid."""
