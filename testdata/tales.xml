<?xml version="1.0" encoding="UTF-8"?>
<tales>
  <tale id="t1">
    <title>The Keeper of the Light</title>
    <p>The keeper lit the lamp at dusk, and the <i>great</i> lamp turned all night.</p>
    <p>No ship came. He wrote in his book: wind, rain &amp; more rain.</p>
  </tale>
  <tale id="t2">
    <title>A Café in Winter</title>
    <p>Zoë kept a lamp in the window of the café for the ships.</p>
    <p>The sailors came in from the rain, and the old keeper came with them.</p>
  </tale>
  <tale id="t3">
    <title>Lamplight</title>
    <p>A moth loved a candle. Loving it, the moth flew nearer each night.</p>
  </tale>
</tales>
