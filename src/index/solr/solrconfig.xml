<?xml version="1.0" encoding="UTF-8"?>
<config>
  <luceneMatchVersion>9.0</luceneMatchVersion>
  <schemaFactory class="ClassicIndexSchemaFactory"/>
  <codecFactory class="solr.SchemaCodecFactory"/>
  <updateHandler class="solr.DirectUpdateHandler2">
    <!-- What Solr has accepted must outlive a power cut, or the cursor could pass over it. -->
    <updateLog>
      <str name="syncLevel">fsync</str>
    </updateLog>
    <!-- Only Sheaf's own commits show changes to searches. These keep the update log short. -->
    <autoCommit>
      <maxTime>60000</maxTime>
      <openSearcher>false</openSearcher>
    </autoCommit>
  </updateHandler>
  <query>
    <maxBooleanClauses>${solr.max.booleanClauses:1024}</maxBooleanClauses>
    <filterCache maxRamMB="64" autowarmCount="0"/>
  </query>
  <searchComponent name="spellcheck" class="solr.SpellCheckComponent">
    <str name="queryAnalyzerFieldType">terms</str>
    <lst name="spellchecker">
      <str name="classname">solr.DirectSolrSpellChecker</str>
      <str name="field">words</str>
      <float name="accuracy">0.01</float>
      <int name="minPrefix">0</int>
      <int name="minQueryLength">1</int>
      <float name="maxQueryFrequency">1000000000</float>
    </lst>
  </searchComponent>
  <requestHandler name="/select" class="solr.SearchHandler">
    <arr name="last-components">
      <str>spellcheck</str>
    </arr>
  </requestHandler>
</config>
