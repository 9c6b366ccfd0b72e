<?xml version="1.0" encoding="UTF-8"?>
<!-- Sheaf analyses all text itself. document.rs says what each field holds. -->
<schema name="sheaf" version="1.6">
  <fieldType name="string" class="solr.StrField" stored="false" sortMissingLast="true"/>
  <fieldType name="long" class="solr.LongPointField" stored="false" docValues="true" sortMissingLast="true"/>
  <fieldType name="terms" class="solr.TextField" stored="false" omitNorms="true">
    <analyzer>
      <tokenizer class="solr.WhitespaceTokenizerFactory" maxTokenLen="16384"/>
      <filter class="solr.StopFilterFactory" words="gap.txt"/>
      <filter class="solr.PatternCaptureGroupFilterFactory" pattern="([^|]+)" preserve_original="false"/>
    </analyzer>
  </fieldType>
  <fieldType name="vector" class="solr.DenseVectorField" vectorDimension="DIMENSIONS" vectorEncoding="BYTE"
             similarityFunction="cosine" stored="false"/>

  <uniqueKey>id</uniqueKey>
  <field name="id" type="string" stored="true" docValues="true" required="true"/>
  <field name="_version_" type="long" indexed="false"/>
  <field name="kind" type="string"/>
  <field name="cursor" type="string" indexed="false" stored="true"/>
  <field name="number" type="long"/>
  <field name="work" type="string" docValues="true"/>
  <field name="year" type="long"/>
  <field name="digest" type="long" indexed="false"/>
  <field name="stem_count" type="long" indexed="false"/>
  <field name="length" type="long" indexed="false"/>
  <field name="title_length" type="long" indexed="false"/>
  <field name="shapes" type="long" indexed="false" docValues="false" stored="true" multiValued="true"/>
  <field name="vector" type="vector"/>

  <field name="words" type="terms"/>
  <field name="labelled_words" type="terms"/>
  <field name="title_words" type="terms" stored="true"/>
  <field name="author_words" type="terms" stored="true"/>
  <field name="subject_words" type="terms" stored="true"/>
  <field name="high_weight_words" type="terms" stored="true" omitPositions="true"/>
  <field name="stems" type="terms" stored="true" omitPositions="true"/>

  <dynamicField name="place_*" type="string" docValues="true" multiValued="true" useDocValuesAsStored="false"/>
  <dynamicField name="entry_*" type="string" indexed="false" docValues="true" multiValued="true" useDocValuesAsStored="false"/>
  <dynamicField name="reversed_*" type="string" multiValued="true"/>
  <dynamicField name="first_*" type="string" indexed="false" docValues="true" useDocValuesAsStored="false"/>
</schema>
