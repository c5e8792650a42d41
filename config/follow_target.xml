<?xml version="1.0" encoding="UTF-8"?>
<!--
  A Nav2 behaviour tree that follows the goals on goal_update until it is cancelled. It waits out a
  loss of any length. See docs/nav2.md.

  It is for Humble and Jazzy: BehaviorTree.CPP 3 ignores BTCPP_format, and both have these ports.
-->
<root BTCPP_format="4" main_tree_to_execute="FollowTarget">
  <BehaviorTree ID="FollowTarget">
    <KeepRunningUntilFailure name="UntilCancelled">
      <Fallback name="FollowOrWait">
        <PipelineSequence name="Follow">
          <RateController hz="2.0">
            <Sequence name="Plan">
              <!-- No input_goal: until the first goal comes, planning fails and the robot stands. -->
              <GoalUpdater output_goal="{target}">
                <ComputePathToPose goal="{target}" path="{path}" planner_id="GridBased"/>
              </GoalUpdater>
              <!-- The distance to keep, in metres. -->
              <TruncatePath distance="1.0" input_path="{path}" output_path="{short_path}"/>
            </Sequence>
          </RateController>
          <KeepRunningUntilFailure name="DriveOnAfterArriving">
            <FollowPath path="{short_path}" controller_id="FollowPath"/>
          </KeepRunningUntilFailure>
        </PipelineSequence>
        <!--
          Planning fails once the last goal is older than the 10 s that tf2 keeps. That halts the
          robot, and the next round takes the newest goal. Humble reads only whole seconds here.
        -->
        <ForceSuccess name="EvenIfWaitingFails">
          <Wait wait_duration="1"/>
        </ForceSuccess>
      </Fallback>
    </KeepRunningUntilFailure>
  </BehaviorTree>
</root>
