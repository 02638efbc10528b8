using System.CommandLine;
using System.CommandLine.Invocation;
using System.Reflection;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using FecStream.Codes;

namespace FecStream.Cli;

/// <summary>
/// Implements --version. It also prints what determines the speed: the kernel, the runtime and the program's form.
/// </summary>
internal sealed class VersionWithKernel : SynchronousCommandLineAction
{
    public static string Version =>
        typeof(VersionWithKernel).Assembly.GetCustomAttribute<AssemblyInformationalVersionAttribute>()!
            .InformationalVersion.Split('+')[0];

    public static string Line =>
        $"fecstream {Version} (kernel {ReedSolomonCode.KernelName}; {RuntimeInformation.FrameworkDescription}, "
        + $"{RuntimeInformation.RuntimeIdentifier}, {Form})";

    // The same assembly is in the precompiled and the portable form. Only the first has the compiled image beside it.
    private static string Form =>
        !RuntimeFeature.IsDynamicCodeCompiled ? "native"
        : File.Exists(Path.Combine(AppContext.BaseDirectory, "fecstream.r2r.dll")) ? "precompiled"
        : "portable";

    public override int Invoke(ParseResult parseResult)
    {
        parseResult.InvocationConfiguration.Output.WriteLine(Line);
        return 0;
    }
}
