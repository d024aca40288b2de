The libraries in lib/ that are not bftdc's own, with the licences that their authors declare.
third-party/ has the licence and notice files of each library that carries any, unchanged.
For the others, third-party/standard-texts/ has the Apache licence and the LGPL, and any other
licence is at the address given here.

The RocksDB jar has been repacked without the native libraries of other machines.
<#list dependencyMap as entry>
<#assign library = entry.getKey()/>

${library.groupId}:${library.artifactId}:${library.version}
  ${(library.name)!library.artifactId}<#if library.url??>, ${library.url}</#if>
<#list library.licenses as licence>
  Licence: ${licence.name}<#if licence.url??>, ${licence.url}</#if>
<#else>
  Licence: ${entry.getValue()?join(", ")}
</#list>
</#list>
