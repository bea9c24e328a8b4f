<TEI xmlns="http://www.tei-c.org/ns/1.0">
  <teiHeader>
    <listPerson>
      <person xml:id="miller"><persName>The Miller</persName></person>
      <person xml:id="crow"><persName>The Crow</persName></person>
    </listPerson>
  </teiHeader>
  <text><body>
    <sp who="#miller"><l>The wheel is still.</l><l>The river sleeps.</l></sp>
    <sp who="#crow"><l>Then wake the river.</l></sp>
  </body></text>
</TEI>
