using System.Diagnostics;
using System.Text;
using System.Text.Json;

namespace FecStream.Tests;

/// <summary>The exit code, standard output and standard error of a finished process.</summary>
public sealed record Outcome(int Code, byte[] Output, string Errors)
{
    public string Text => Encoding.UTF8.GetString(Output);

    public JsonElement Json => JsonDocument.Parse(Output).RootElement;
}

/// <summary>The base class of tests that run the real fecstream program in their own temporary folder.</summary>
public abstract class CliTest : IDisposable
{
    protected static readonly TimeSpan Timeout = TimeSpan.FromMinutes(2);

    private static readonly string Dotnet = Environment.GetEnvironmentVariable("DOTNET_HOST_PATH") ?? "dotnet";
    private static readonly string Program = Path.Combine(AppContext.BaseDirectory, "fecstream.dll");

    private readonly DirectoryInfo _folder = Directory.CreateTempSubdirectory("fecstream-test-");

    /// <summary>
    /// The command that starts fecstream directly. A script needs it, and not the shell function, to get the process
    /// id.
    /// </summary>
    protected static string Executable => $"'{Dotnet}' '{Program}'";

    protected Random Random { get; } = Seeded.Randoms(1).Single();

    protected string[] Files =>
        [.. _folder.EnumerateFileSystemInfos().Select(file => file.Name).Order(StringComparer.Ordinal)];

    public void Dispose()
    {
        _folder.Delete(recursive: true);
        GC.SuppressFinalize(this);
    }

    protected static async Task<Outcome> Finish(Process process, int expected)
    {
        using (process)
        {
            try
            {
                using var output = new MemoryStream();
                var errors = process.StandardError.ReadToEndAsync();
                await Task.WhenAll(
                    process.StandardOutput.BaseStream.CopyToAsync(output), errors, process.WaitForExitAsync())
                    .WaitAsync(Timeout);
                var outcome = new Outcome(process.ExitCode, output.ToArray(), await errors);
                Assert.True(outcome.Code == expected, $"Exit {outcome.Code}, not {expected}: {outcome.Errors}");
                Assert.DoesNotContain("   at ", outcome.Errors);
                return outcome;
            }
            finally
            {
                process.Kill(entireProcessTree: true);
            }
        }
    }

    protected string PathOf(string name) => Path.Combine(_folder.FullName, name);

    protected byte[] Read(string name) => File.ReadAllBytes(PathOf(name));

    protected byte[] Write(string name, byte[] bytes)
    {
        File.WriteAllBytes(PathOf(name), bytes);
        return bytes;
    }

    /// <summary>Writes a file "data" and its container "data.fec".</summary>
    protected async Task<(byte[] Data, byte[] Container)> Encoded(int length, string options = "")
    {
        byte[] data = Write("data", Random.Bytes(length));
        await Run($"encode data {options}");
        return (data, Read("data.fec"));
    }

    protected Task<Outcome> Run(string line, int expected = 0) =>
        Run(line.Split(' ', StringSplitOptions.RemoveEmptyEntries), expected);

    protected Task<Outcome> Run(string[] arguments, int expected = 0)
    {
        var process = Start(arguments);
        process.StandardInput.Close();
        return Finish(process, expected);
    }

    /// <summary>Runs a bash script in which "fecstream" is a function that starts the program under test.</summary>
    protected Task<Outcome> Shell(string script, int expected = 0) =>
        Finish(Launch("bash", ["-c", $"set -o pipefail; fecstream() {{ {Executable} \"$@\"; }}; {script}"]), expected);

    protected Process Start(params string[] arguments) => Launch(Dotnet, [Program, .. arguments]);

    private Process Launch(string file, string[] arguments) => Process.Start(new ProcessStartInfo(file, arguments)
    {
        WorkingDirectory = _folder.FullName,
        RedirectStandardInput = true,
        RedirectStandardOutput = true,
        RedirectStandardError = true,
    })!;
}
