dashboard_title: Loadahead
uuid: 9460670c-48c2-58aa-84d5-974a662d956c
version: 1.0.0
slug: loadahead
published: true
css: |
  /* Superset writes N/A in every empty cell. */
  td.dt-is-null { font-size: 0 !important; }
  [data-test-chart-name="Tomorrow"] td { font-size: 24px; }
metadata:
  refresh_frequency: 300
  cross_filters_enabled: false
  filter_bar_orientation: HORIZONTAL
  label_colors:
    Actual: "#555555"
    Forecast: "#0072b2"
    Forecast__yhat_lower: "#0072b2"
    Forecast__yhat_upper: "#0072b2"
    Stale forecast: "#cc79a7"
    Stale forecast__yhat_lower: "#cc79a7"
    Stale forecast__yhat_upper: "#cc79a7"
    Unadjusted: "#e69f00"
    Limit: "#d0312d"
    Low limit: "#d0312d"
    Published: "#0072b2"
    Repeating last week: "#b0b0b0"
  native_filter_configuration:
    - id: NATIVE_FILTER-series
      type: NATIVE_FILTER
      name: Series
      filterType: filter_select
      targets:
        - {datasetUuid: 2a428fed-44a6-539e-b926-b3f30c41a961, column: {name: series}}
      controlValues:
        # Always exactly one series.
        multiSelect: false
        enableEmptyFilter: true
        defaultToFirstItem: true
        sortAscending: true
        creatable: false
        # The list shows up to 1,000 series. Typing finds the others.
        searchAllOptions: true
      requiredFirst: true
      defaultDataMask: {extraFormData: {}, filterState: {}, ownState: {}}
      cascadeParentIds: []
      scope: {rootPath: [TAB-series], excluded: []}
    - id: NATIVE_FILTER-period
      type: NATIVE_FILTER
      name: Period
      filterType: filter_time
      targets: [{}]
      controlValues: {enableEmptyFilter: true}
      defaultDataMask:
        extraFormData:
          time_range: &period 'DATEADD(DATETIME("today"), -2, day) : DATEADD(DATETIME("today"), 9, day)'
        filterState: {value: *period}
      cascadeParentIds: []
      # Only the chart of load and forecast.
      scope: {rootPath: [TAB-series], excluded: [3, 5, 6, 7, 8]}
position:
  DASHBOARD_VERSION_KEY: v2
  ROOT_ID: {id: ROOT_ID, type: ROOT, children: [TABS-all]}
  GRID_ID: {id: GRID_ID, type: GRID, children: []}
  HEADER_ID: {id: HEADER_ID, type: HEADER, meta: {text: Loadahead}}
  TABS-all: {id: TABS-all, type: TABS, meta: {}, children: [TAB-fleet, TAB-series]}

  TAB-fleet:
    id: TAB-fleet
    type: TAB
    meta: {text: Fleet}
    children: [ROW-attention, ROW-fleet]
  ROW-attention:
    id: ROW-attention
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-attention]
  CHART-attention:
    id: CHART-attention
    type: CHART
    children: []
    meta: {chartId: 1, uuid: e3f5c68d-a494-5b87-a2bf-18db82445015, width: 12, height: 50}
  ROW-fleet:
    id: ROW-fleet
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-fleet]
  CHART-fleet:
    id: CHART-fleet
    type: CHART
    children: []
    meta: {chartId: 2, uuid: 85938362-d4b0-5d79-896e-030db134965b, width: 12, height: 80}

  TAB-series:
    id: TAB-series
    type: TAB
    meta: {text: Series}
    children: [ROW-tomorrow, ROW-forecast, ROW-findings, ROW-days, ROW-accuracy, ROW-daily_error]
  ROW-tomorrow:
    id: ROW-tomorrow
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-tomorrow]
  CHART-tomorrow:
    id: CHART-tomorrow
    type: CHART
    children: []
    meta: {chartId: 3, uuid: 9197f53f-9038-57db-9019-c6625964a4df, width: 12, height: 19}
  ROW-forecast:
    id: ROW-forecast
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-forecast]
  CHART-forecast:
    id: CHART-forecast
    type: CHART
    children: []
    meta: {chartId: 4, uuid: 20791113-223b-5d4a-9aed-72853db6a423, width: 12, height: 64}
  ROW-findings:
    id: ROW-findings
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-findings]
  CHART-findings:
    id: CHART-findings
    type: CHART
    children: []
    meta: {chartId: 5, uuid: bd4947cf-942c-5fae-9a52-d542a403d312, width: 12, height: 26}
  ROW-days:
    id: ROW-days
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-days]
  CHART-days:
    id: CHART-days
    type: CHART
    children: []
    meta: {chartId: 6, uuid: 9c44f7cd-7070-52c1-9106-fed5fe60d61b, width: 12, height: 44}
  ROW-accuracy:
    id: ROW-accuracy
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-accuracy]
  CHART-accuracy:
    id: CHART-accuracy
    type: CHART
    children: []
    meta: {chartId: 7, uuid: 96088c48-39d7-5734-b1eb-47c40ff8c854, width: 12, height: 17}
  ROW-daily_error:
    id: ROW-daily_error
    type: ROW
    meta: {background: BACKGROUND_TRANSPARENT}
    children: [CHART-daily_error]
  CHART-daily_error:
    id: CHART-daily_error
    type: CHART
    children: []
    meta: {chartId: 8, uuid: b3661d23-4ce0-52f7-b473-e66f7bd11c74, width: 12, height: 40}
