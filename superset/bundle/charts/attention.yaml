slice_name: Needs attention, most urgent first
uuid: e3f5c68d-a494-5b87-a2bf-18db82445015
version: 1.0.0
dataset_uuid: dee38fcd-7db2-5c85-8972-67e86e060fd1  # attention
description: One row for each cause. Times are on each series' own clock.
viz_type: table
params:
  viz_type: table
  query_mode: raw
  all_columns: [severity, series, cause, detail, mw, hours, id]
  order_by_cols: ['["acknowledged", true]', '["rank", true]']
  row_limit: 10000
  # The search box also shows the number of findings.
  include_search: true
  show_cell_bars: false
  color_pn: false
  allow_render_html: false
  column_config:
    detail: {columnWidth: 480}
    mw: {d3NumberFormat: ",.4r", columnWidth: 100}
    hours: {d3NumberFormat: ",.0f", columnWidth: 95}
  conditional_formatting:
    - {column: severity, operator: "=", targetValue: act, colorScheme: "#f4a6a0", useGradient: false}
    - {column: severity, operator: "=", targetValue: watch, colorScheme: "#fbe0a0", useGradient: false}
