- name: Configure and start one node on each host
  hosts: bftdc
  gather_facts: false
  vars_files: [vars.yml]
  vars:
    node: "{{ bftdc_nodes[inventory_hostname] }}"
  tasks:
    - name: Unpack its key, its configuration and the group file
      ansible.builtin.unarchive:
        src: "{{ node.bundle }}"
        dest: "{{ bftdc_dir }}"
        extra_opts: ["--one-top-level={{ bftdc_cell }}", "--no-same-owner"]

    - name: Start it
      ansible.builtin.shell: |
        cd {{ bftdc_dir }}/{{ bftdc_cell | quote }} || exit 1
        nohup {{ bftdc_java_command | quote }} {{ bftdc_java_options | map('quote') | join(' ') }} -cp '../lib/*' \
          {{ bftdc_main }} "$(pwd)" {{ node.name | quote }} {{ node.fault }} > node.log 2>&1 < /dev/null &
        echo $! > pid
