namespace FecStream.Tests;

/// <summary>A test that needs a shell, signals, links or Linux's devices.</summary>
public sealed class LinuxFactAttribute : FactAttribute
{
    public LinuxFactAttribute() => Skip = OperatingSystem.IsLinux() ? null : "Needs Linux.";
}
