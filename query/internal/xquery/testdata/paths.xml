<?shelf order="year"?>
<library xmlns:x="urn:extra" xml:lang="en">
  <book xml:id="b1" year="1813" price="7.50"><title>Pride</title><author>Austen</author></book>
  <book xml:id="b2" year="1847" price="12"><title>Eyre</title><author>Bronte</author><x:note>first <i>edition</i></x:note></book>
  <!--moved-->
  <box>
    <book xml:id="b3" year="1815" price="n/a"><title>Emma</title><author>Austen</author></book>
    <box><book xml:id="b4" year="1848"><title>Letters</title><author>Bronte</author><author>Gaskell</author></book></box>
  </box>
  <loan book="b2" due="2024-03-01"/>
  <loan book="b3" due="2023-12-24"/>
</library>
