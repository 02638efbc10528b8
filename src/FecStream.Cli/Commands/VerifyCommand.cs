using FecStream.Streaming;
using static FecStream.Cli.SharedOptions;

namespace FecStream.Cli;

internal sealed class VerifyCommand() : FileCommand(
    "verify",
    "Check a container or protected files, and say whether it can be repaired. Nothing is written.",
    Operand("TARGET", "A .fec, a .fecp or a protected path; - is standard input.", required: true),
    Base, Deep, Erasures, Only, Cached, Threads, Memory)
{
    public override (string Line, string Meaning)[] Examples =>
    [
        ("fecstream verify photos", "Name each file that differs from its record in photos.fecp."),
        ("fecstream verify photos.tar.fec", "Exit 0 if intact, 1 if repairable, 2 if beyond repair."),
        ("fecstream verify photos.tar.fec --json", "The same, with the details for a script."),
    ];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        if (SetTarget.Of(session.Get(Source)) is SetTarget target)
        {
            VerifyOptions options = new()
            {
                Base = session.Get(Base) ?? target.Base,
                CheckParity = session.Get(Deep),
                Erasures = session.Map,
                Only = session.Patterns(Only),
                Cached = session.Get(Cached),
            };
            SetReport report = await session.RunOnSetAsync(options, target.Verify);
            return new SetVerdict(report, new SetCommands(session, target, report.Base)).Verified(session);
        }

        session.RefuseForContainer(Base, Only);
        using Input input = Input.OpenEncoded(session.Get(Source), session.CheckSource);
        VerifyStage verify = new(session.WithResources(new DecodeOptions { CheckParity = session.Get(Deep) }));
        await session.RunAsync("Verifying", session.Reading(verify), input, output: null);
        return Verdict.Of(session, input, verify.Report, () => ReportJson.From(verify.Report));
    }
}
