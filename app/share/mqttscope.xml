<?xml version="1.0" encoding="UTF-8"?>
<!-- Older MIME databases lack pcapng, and pcap with nanoseconds. The names are those that Wireshark registers. -->
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/vnd.tcpdump.pcap">
    <comment>Packet capture (pcap)</comment>
    <magic>
      <match type="big32" offset="0" value="0xa1b2c3d4"/>
      <match type="little32" offset="0" value="0xa1b2c3d4"/>
      <match type="big32" offset="0" value="0xa1b23c4d"/>
      <match type="little32" offset="0" value="0xa1b23c4d"/>
    </magic>
    <glob pattern="*.pcap"/>
  </mime-type>
  <mime-type type="application/x-pcapng">
    <comment>Packet capture (pcapng)</comment>
    <magic>
      <match type="big32" offset="0" value="0x0a0d0d0a">
        <match type="big32" offset="8" value="0x1a2b3c4d"/>
        <match type="little32" offset="8" value="0x1a2b3c4d"/>
      </match>
    </magic>
    <glob pattern="*.pcapng"/>
  </mime-type>
</mime-info>
