<?xml version="1.0" encoding="ISO-8859-1"?>
<!DOCTYPE dblp SYSTEM "dblp.dtd">
<dblp>
<article key="journals/demo/A21"><author>Auth&ouml;r A</author><author>Author B</author><title>Joins in <i>one</i> pass.</title><year>2021</year></article>
<inproceedings key="conf/demo/B22"><author>Author B</author><title>A caf&eacute; of indexes.</title><year>2022</year></inproceedings>
<article key="journals/demo/B22"><author>Author B</author><title>Paths.</title><year>2022</year></article>
</dblp>
