# For conda users: conda env create -f environment.yml
# A test keeps these lists the same as those in pyproject.toml.
name: morisonkit
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - anywidget>=0.9
  - bokeh>=3.9,<3.10
  - charset-normalizer>=3.3
  - docstring_parser>=0.16
  - h5py>=3.11
  - ipykernel>=6.29
  - ipywidgets>=8.1,<9
  - jinja2>=3.1
  - jupyterlab>=4.2
  - nptdms>=1.9
  - latex2mathml>=3.77
  - lazy-loader>=0.4
  - nbconvert>=7.16.6
  - numpy>=2.0
  - pandas>=2.2.2
  - pooch>=1.8
  - psutil>=5.9
  - python-calamine>=0.4
  - rainflow>=3.2
  - scipy>=1.13
  - tqdm>=4.66
  - voila>=0.5.13,<0.6
  - pip
  - pip:
      - lvm-read>=1.26
      - openfast-io>=4.0
      - --editable .[formats,test]
