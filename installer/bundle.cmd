@echo off
rem Builds dist\neurorehab-workstation, and from it the installer. That needs Inno Setup 6.
setlocal
set "VENV=%~dp0..\build\venv"
call "%~dp0setup.cmd" [bundle] || exit /b 1
cd /d "%ROOT%"
"%BIN%\pyinstaller.exe" --noconfirm --log-level WARN installer\bundle.spec || exit /b 1
for /f "tokens=2" %%v in ('dist\neurorehab-workstation\workstation.exe --version') do set "VERSION=%%v"
set "PATH=%PATH%;%ProgramFiles(x86)%\Inno Setup 6"
iscc /DVersion=%VERSION% installer\windows.iss
