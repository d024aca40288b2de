# All that the testbed puts on a host is in this one folder.
# The inventory may set bftdc_root (default: the user's home) and bftdc_java.
bftdc_dir: "{{ bftdc_root | default('~') }}/bftdc-testbed-{{ inventory_hostname }}"
bftdc_java_command: "{{ bftdc_java | default('java') }}"
