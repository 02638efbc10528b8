using System.CommandLine;
using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

internal sealed class VerifyCommand() : FileCommand(
    "verify",
    "Check a container, and say whether it can be repaired. Nothing is written.",
    Operand("TARGET", "The container; - is standard input.", required: true),
    Deep, Erasures, Threads, Memory)
{
    private static readonly Option<bool> Deep = Flag("--deep", "Recompute the parity as well as testing its checksums.");

    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream verify photos.tar.fec", "Exit 0 if intact, 1 if repairable, 2 if beyond repair."),
        ("fecstream verify photos.tar.fec --json", "The same, with the details for a script."),
    ];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        using Input input = Input.OpenEncoded(session.Get(Source));
        VerifyStage verify = new(session.WithResources(new DecodeOptions { CheckParity = session.Get(Deep) }));
        await session.RunAsync("Verifying", session.Reading(verify), input, output: null);
        return Verdict.Of(session, input, verify.Report, () => ReportJson.From(verify.Report));
    }
}
