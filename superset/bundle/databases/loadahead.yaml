database_name: Loadahead
uuid: a2e520d0-e0a6-5182-b1a4-f2466306b91d
version: 1.0.0
# A placeholder. After the import, set it to what `loadahead db url --reader` prints.
sqlalchemy_uri: postgresql:///loadahead?host=/not-set
expose_in_sqllab: true
allow_dml: false
allow_file_upload: false
extra: {}
