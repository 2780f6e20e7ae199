@echo off
rem Called by the other scripts, with VENV set. The argument names an extra, such as [bundle].
set "ROOT=%~dp0.."
set "BIN=%VENV%\Scripts"
if exist "%BIN%\python.exe" goto install

set "PYTHON=py -3"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" 2>nul || set "PYTHON=python"
%PYTHON% -c "import sys; sys.exit(sys.version_info < (3, 11))" 2>nul || goto no_python
%PYTHON% -m venv "%VENV%" || exit /b 1

:install
copy /b /y "%ROOT%\pyproject.toml" + "%ROOT%\installer\constraints.txt" "%VENV%\wanted" >nul
fc /b "%VENV%\wanted" "%VENV%\installed%~1" >nul 2>nul && exit /b 0
echo Installing the program. The first time, this takes a few minutes.
"%BIN%\python.exe" -m pip install -q -c "%ROOT%\installer\constraints.txt" -e "%ROOT%\.%~1" || exit /b 1
copy /b /y "%VENV%\wanted" "%VENV%\installed%~1" >nul
exit /b 0

:no_python
echo Python 3.11 or later is needed, and none was found. Install it from python.org.
exit /b 1
