#Requires -RunAsAdministrator
<#
.SYNOPSIS
Installs `fecstream serve` as a Windows service that starts with the machine, and again after a failure.

.EXAMPLE
.\Install-Service.ps1 -Program 'C:\Program Files\FecStream\fecstream.exe' -Config C:\ProgramData\FecStream\appsettings.json

.EXAMPLE
.\Install-Service.ps1 -Uninstall
#>
[CmdletBinding(DefaultParameterSetName = 'Install')]
param(
    [Parameter(Mandatory, ParameterSetName = 'Install')] [string] $Program,
    [Parameter(Mandatory, ParameterSetName = 'Install')] [string] $Config,
    # By default the service has an account of its own, which must be given the right to modify each folder.
    [Parameter(ParameterSetName = 'Install')] [ValidateSet('Own', 'LocalSystem')] [string] $Account = 'Own',
    [Parameter(Mandatory, ParameterSetName = 'Uninstall')] [switch] $Uninstall,
    [string] $Name = 'FecStream'
)
$ErrorActionPreference = 'Stop'

function Invoke-ServiceControl {
    $said = & sc.exe @args
    if ($LASTEXITCODE -ne 0) { throw "sc.exe $args failed: $said" }
}

if ($Uninstall) {
    Stop-Service -Name $Name
    Invoke-ServiceControl delete $Name
    "Removed the service $Name. Its settings and all parity are left as they are."
    return
}

if (Get-Service -Name $Name -ErrorAction SilentlyContinue) { throw "The service $Name exists. Remove it first, with -Uninstall." }
$Program = (Resolve-Path -LiteralPath $Program).ProviderPath
$Config = (Resolve-Path -LiteralPath $Config).ProviderPath

# A service has no console on which to say that its settings are wrong.
& $Program serve --config $Config --validate
if ($LASTEXITCODE -ne 0) { throw 'The settings are wrong, so nothing was installed.' }

New-Service -Name $Name -BinaryPathName "`"$Program`" serve --config `"$Config`"" -StartupType Automatic `
    -Description 'Keeps folders healed and tunnels up.' | Out-Null
Invoke-ServiceControl failure $Name reset= 86400 actions= restart/5000/restart/30000/restart/60000
# Without this, only a crash would count as a failure, and not a stop with an error.
Invoke-ServiceControl failureflag $Name 1

if ($Account -eq 'Own') {
    Invoke-ServiceControl config $Name obj= "NT SERVICE\$Name"
    "Installed the service $Name. Let it modify each protected folder, each ParityPath and the folder of its log, and read each key. Then start it:"
    "  icacls FOLDER /grant `"NT SERVICE\${Name}:(OI)(CI)M`""
    "  icacls KEYFILE /grant `"NT SERVICE\${Name}:R`""
    "  Start-Service $Name"
}
else {
    Start-Service -Name $Name
    "Installed and started the service $Name."
}
