new DistrictMap({{ map }}, new Ground({{ ground | tojson }}), {
  basemap: {{ basemap | tojson }},
  memory: { shown: {{ shown | tojson }} },
}).show({{ scene | tojson }});
