// The acceptance cases that may fail, each with the reason why our answer stands. Every other case must pass.

export const KNOWN_FAILURES = {
  mapserver: {
    'wfs_filter/wfs_filter_property_is_equal_parenthesis':
      'Its filter is not well-formed XML. We refuse it; MapServer guesses.',
    'wfs_query_cache/wfs_query_cache': 'The coordinates that it expects have been reprojected twice.',
    'wfs_ogr/wfsogr_exception_not_same_srs':
      'It expects a refusal of layers in different CRSs. We reproject them and answer.',
  },
};
