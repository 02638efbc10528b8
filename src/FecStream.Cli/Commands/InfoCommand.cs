using FecStream.Streaming;

namespace FecStream.Cli;

internal sealed class InfoCommand() : FileCommand(
    "info",
    "Say what a container or a parity set holds and what damage it can survive. The data is not checked.",
    SharedOptions.Operand("TARGET", "A .fec, a .fecp or a protected path; - is standard input.", required: true))
{
    public override (string Line, string Meaning)[] Examples =>
        [("fecstream info photos.tar.fec", "Show its size, its code and the damage that it survives.")];

    protected override async Task<ExitCode> RunAsync(Session session)
    {
        SetTarget? target = SetTarget.Of(session.Get(Source));
        if (target?.Divided is MultiSetTree divided)
        {
            MultiSetInfo sets = new(target.Path, UsageException.Guard(null, () => divided.ReadParts(session.Token)));
            StandardStreams.Print(session.Get(SharedOptions.Json) ? "" : Messages.Join(sets.InWords()));
            return session.Conclude(ExitCode.Success, sets.AsJson, []);
        }

        if (target is (string path, _))
        {
            ParitySetInfo set = ParitySet.ReadInfo(path, session.Token);
            StandardStreams.Print(session.Get(SharedOptions.Json) ? "" : Messages.Join(SetText.Of(set, path)));
            return session.Conclude(ExitCode.Success, () => SetJson.From(set), []);
        }

        using Input input = Input.OpenEncoded(session.Get(Source));
        ContainerInfo info = await Task.Run(() => ContainerInfo.ReadAsync(input.Stream, session.Token)).WaitAsync(session.Token);
        if (!session.Get(SharedOptions.Json))
        {
            StandardStreams.Print(Messages.Join(ContainerDescription.InWords(info, input)));
        }

        return session.Conclude(ExitCode.Success, () => ContainerDescription.AsJson(info, input), []);
    }
}
