<linker>
  <!-- OxyPlot uses reflection only to bind series to objects and to fill in tracker texts. The plot does neither. -->
  <assembly fullname="OxyPlot">
    <attribute fullname="System.Diagnostics.CodeAnalysis.UnconditionalSuppressMessageAttribute">
      <argument>ILLink</argument>
      <argument>IL2067</argument>
      <property name="Scope">type</property>
      <property name="Target">T:OxyPlot.TypeExtensions</property>
    </attribute>
  </assembly>
</linker>
