<?xml version="1.0" encoding="utf-8"?>
<asdf>
  <reproduction_setup>
    <skip/>
    <linear_array number="2">
      <first><position x="0.35" y="0" z="1.2"/></first>
      <last><position x="-0.35" y="0" z="1.2"/></last>
    </linear_array>
    <skip number="1"/>
    <circular_array number="1">
      <center><position x="0" y="0.1"/></center>
      <first><position x="0" y="0.42" z="1.25"/></first>
      <second><angle azimuth="30"/></second>
    </circular_array>
  </reproduction_setup>
</asdf>
